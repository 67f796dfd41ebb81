-- One row per accepted PSM with reporters from a pure enough precursor, and channel.
-- @per-run @when-isobaric
--   intensity: For a reporter that is not detected, the noise level as an upper limit.
with excluded_scans as (
    select run, scan from curations where action = 'exclude_match' and undone_at is null
),

reporters as (
    select
        psms.run, psm_id, psms.peptide, charge, measured.channel, measured.intensity, noise,
        measured.intensity > 0 as is_detected,
        $faintest_reporter_variance * noise * raw_intensity as counting_variance,
        ($least_reporter_error * raw_intensity) ^ 2 as proportional_variance
    from psms
    join reporter_intensities as measured using (run, scan)
    left join precursor_purities using (run, scan)
    left join corrections using (run, peptide)
    anti join excluded_scans using (run, scan)
    where status = 'accepted'
        and coalesce(purity >= setting('min_purity')::double, true)
        and is_excluded is not true
        and charge not in coalesce(excluded_charges, [])
)

select
    run, psm_id, peptide, charge, channel, is_detected,
    greatest(reporters.intensity, if(is_detected, 0, noise)) as intensity,
    if(is_detected, sqrt(counting_variance + proportional_variance) / reporters.intensity / ln(2), 0) as log2_error
from reporters
qualify bool_or(is_detected) over (partition by run, psm_id)
