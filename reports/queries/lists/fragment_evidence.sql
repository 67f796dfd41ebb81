-- One row per precursor of a DIA run, with the XICs of its strongest fragments, in the form of the MS1 evidence.
with tuning as (
    select
        4 as most_fragments,  -- each takes a panel
        250 as height_steps  -- heights are whole numbers up to this, which keeps the page small
),

strongest_fragments as (
    select run, precursor_id, fragment
    from fragment_chromatograms
    where is_in_peak
    group by run, precursor_id, fragment
    qualify row_number() over (partition by run, precursor_id order by median(intensity) * count(*) desc, fragment)
        <= (select most_fragments from tuning)
),

points as materialized (
    select *, dense_rank() over (partition by run, precursor_id order by rt) - 1 as place
    from fragment_chromatograms
    semi join strongest_fragments using (run, precursor_id, fragment)
),

xics as (
    select
        run, precursor_id, charge, fragment, channel,
        max(intensity) as top,
        list(place order by place) as places,
        list(intensity order by place) as heights
    from points
    group by all
),

packed_xics as (
    select
        run, precursor_id,
        list({
            'panel': fragment || ' of charge ' || charge,
            'name': channel,
            'top': top::float,
            'places': places,
            'heights': list_transform(heights, lambda height: (height_steps * height / top)::integer)
        }) as traces
    from xics
    cross join tuning
    group by run, precursor_id
),

peaks as (
    select
        run, precursor_id, peptide,
        list_sort(list(distinct (10 * rt)::integer)) as tenths,  -- of a second
        round(min(rt) filter (is_in_peak), 1) as rt_start,
        round(max(rt) filter (is_in_peak), 1) as rt_end
    from points
    group by all
),

leading_proteins as (
    select distinct experiment, peptide, protein from peptide_intensities where protein is not null
)

select
    protein as key, experiment, peptide, run, rt_start, rt_end,
    list_transform(tenths, lambda tenth, i: tenth - coalesce(tenths[nullif(i - 1, 0)], 0)) as times,
    traces
from peaks
join packed_xics using (run, precursor_id)
join experiments using (run)
join leading_proteins using (experiment, peptide)
