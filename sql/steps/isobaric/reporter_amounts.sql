-- One row per accepted match with reporters from a pure enough precursor, and channel.
-- @per-run @when-isobaric
select
    psms.run, psm_id, psms.peptide, charge, reporters.channel, reporters.intensity > 0 as is_detected,
    greatest(reporters.intensity, if(is_detected, 0, noise)) as intensity,
    -- Counting noise, taken as 30% for the faintest centroid, and 3% besides.
    if(is_detected, sqrt(0.09 * noise * raw_intensity + (0.03 * raw_intensity) ^ 2) / reporters.intensity / ln(2), 0) as log2_error
from psms
join reporter_intensities as reporters using (run, scan)
left join precursor_purities using (run, scan)
left join corrections using (run, peptide)
anti join (from curations where action = 'exclude_match' and undone_at is null) using (run, scan)
where status = 'accepted' and coalesce(purity >= setting('min_purity')::double, true)
    and is_excluded is not true and charge not in coalesce(excluded_charges, [])
qualify bool_or(is_detected) over (partition by psms.run, psm_id)
