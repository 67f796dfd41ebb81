-- One row per SRM or PRM precursor. Each of its `traces` has its own times.
with tuning as (
    select 2 as margin_peaks  -- so many times the peak's length is shown to each side, to judge its baseline
),

xics as (
    select
        run, peptide, charge, rt_start, rt_end,
        {
            'panel': channel || ', charge ' || charge,
            'name': fragment || case when is_interfered then ' (interfered)' else '' end,
            'x': list(round(points.rt, 1) order by points.rt),
            'y': list(intensity::float order by points.rt)
        } as trace
    from transition_chromatograms as points
    join transition_areas using (run, peptide, charge, channel, fragment)
    cross join tuning
    where points.rt >= (1 + margin_peaks) * rt_start - margin_peaks * rt_end
        and points.rt <= (1 + margin_peaks) * rt_end - margin_peaks * rt_start
    group by run, peptide, charge, channel, fragment, rt_start, rt_end, is_interfered
),

leading_proteins as (
    select distinct experiment, peptide, protein from peptide_intensities where protein is not null
)

select protein as key, experiment, peptide, run, rt_start, rt_end, list(trace) as traces
from xics
join experiments using (run)
join leading_proteins using (experiment, peptide)
group by protein, experiment, peptide, run, charge, rt_start, rt_end
