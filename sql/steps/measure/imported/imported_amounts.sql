-- One row per accepted PSM of a run without spectra, and channel: the intensity that another program gave it.
-- @inline
--   intensity: If it gave none, an upper limit.
-- $faint_imported_share = 0.01: a missing value is taken to lie below this share of its run's values
with listed as materialized (
    select
        run, psm_id, psms.peptide, psms.charge,
        unnest(map_keys(intensities)) as channel,
        nullif(unnest(map_values(intensities)), 0) as given
    from psms
    join read_matches using (run, psm_id, source_id)
    join matches using (run, source_id, match_number)
    where psms.status = 'accepted' and lender is null and run in (select run from experiments where is_imported)
        and list_max(map_values(intensities)) > 0
),

-- The detection limit is not known, so the run's faintest values stand in.
limits as (
    select run, quantile_cont(given, $faint_imported_share) as faint from listed group by run
)

select run, psm_id, peptide, charge, channel, given is not null as is_detected, coalesce(given, faint) as intensity
from listed
join limits using (run)
