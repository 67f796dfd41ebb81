-- One row per accepted PSM of a run without spectra, and channel: the intensity that another program gave it.
-- @inline
with listed as (
    select
        run, psm_id, peptide, charge,
        unnest(map_keys(intensities)) as channel,
        nullif(unnest(map_values(intensities)), 0) as intensity
    from (select run, psm_id, peptide, charge from psms where status = 'accepted')
    join (select run, psm_id, source_id, match_number from read_matches) using (run, psm_id)
    join (select run, source_id, match_number, intensities from matches) using (run, source_id, match_number)
    where run in (select run from experiments where is_imported)
)

-- Its detection limit is not known, so the run's faintest hundredth stands in.
select *, quantile_cont(intensity, 0.01) over (partition by run) as faint
from listed
qualify count(intensity) over (partition by run, psm_id) > 0
