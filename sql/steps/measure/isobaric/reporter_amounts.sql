-- One row per accepted PSM with reporters from a pure enough precursor, and channel.
-- @per-run @when-isobaric
--   intensity: For a reporter that is not detected, the noise level as an upper limit.
--   log2_error: Only that of the correction for impurities. The rest is learned, in `measurement_errors`.
-- $impurity_error = 0.1: of what the correction moves; data sheets give about two digits
with reporters as (
    select
        psms.run, psm_id, psms.peptide, charge, measured.channel, measured.intensity, noise,
        measured.intensity > 0 as is_detected,
        $impurity_error * abs(raw_intensity - measured.intensity) as correction_error
    from psms
    join reporter_intensities as measured using (run, scan)
    left join precursor_purities using (run, scan)
    where status = 'accepted' and coalesce(purity >= setting('min_purity')::double, true)
    -- Partner spectra may both be identified, and share their reporters.
    qualify psm_id = min(psm_id) over (partition by psms.run, reporter_scan, psms.peptide)
)

select
    run, psm_id, peptide, charge, channel, is_detected, noise,
    greatest(reporters.intensity, if(is_detected, 0, noise)) as intensity,
    if(is_detected, correction_error / reporters.intensity / ln(2), 0) as log2_error
from reporters
qualify bool_or(is_detected) over (partition by run, psm_id)
