-- One row per SRM or PRM precursor. Each trace has its own times.
with traces as (
    select run, peptide, charge, rt_start, rt_end, {
        'panel': channel || ', charge ' || charge, 'name': fragment || case when is_interfered then ' (interfered)' else '' end,
        'x': list(round(points.rt, 1) order by points.rt), 'y': list(intensity::float order by points.rt)
    } as trace
    from transition_chromatograms as points
    join transition_areas using (run, peptide, charge, channel, fragment)
    where points.rt between 3 * rt_start - 2 * rt_end and 3 * rt_end - 2 * rt_start
    group by run, peptide, charge, channel, fragment, rt_start, rt_end, is_interfered
)

select protein as key, experiment, peptide, run, rt_start, rt_end, list(trace) as traces
from traces
join experiments using (run)
join (select distinct experiment, peptide, protein from peptide_intensities where protein is not null) using (experiment, peptide)
group by protein, experiment, peptide, run, charge, rt_start, rt_end
