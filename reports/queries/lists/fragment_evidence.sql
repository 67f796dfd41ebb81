-- One row per precursor of a DIA run, with its four strongest fragments, in the form of the survey evidence.
with points as materialized (
    select *, dense_rank() over (partition by run, precursor_id order by rt) - 1 as place
    from fragment_chromatograms
    semi join (
        select run, precursor_id, fragment
        from fragment_chromatograms
        where is_in_peak
        group by run, precursor_id, fragment
        qualify row_number() over (partition by run, precursor_id order by median(intensity) * count(*) desc, fragment) <= 4
    ) using (run, precursor_id, fragment)
),

traces as (
    select run, precursor_id, list({
        'panel': fragment || ' of charge ' || charge, 'name': channel, 'top': top::float, 'places': places,
        'heights': list_transform(heights, lambda height: (250 * height / top)::integer)
    }) as traces
    from (
        select run, precursor_id, charge, fragment, channel, max(intensity) as top,
            list(place order by place) as places, list(intensity order by place) as heights
        from points
        group by all
    )
    group by all
),

peaks as (
    select run, precursor_id, peptide, list_sort(list(distinct (10 * rt)::integer)) as tenths,
        round(min(rt) filter (is_in_peak), 1) as rt_start, round(max(rt) filter (is_in_peak), 1) as rt_end
    from points
    group by all
)

select protein as key, experiment, peptide, run, rt_start, rt_end,
    list_transform(tenths, lambda t, i: t - coalesce(tenths[nullif(i - 1, 0)], 0)) as times, traces
from peaks
join traces using (run, precursor_id)
join experiments using (run)
join (select distinct experiment, peptide, protein from peptide_intensities where protein is not null) using (experiment, peptide)
