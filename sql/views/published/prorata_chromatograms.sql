-- One row per row of `prorata_peaks` and MS1 scan: the two XICs and their covariance chromatogram, from which the
-- peak's bounds are taken.
--   light_intensity: The light XIC.
--   channel_intensity: The channel's, read `shift` scans later.
--   covariance: Equation 1: the product of the two, each above its lowest value.
--   smoothed: That after a seven-point quadratic Savitzky-Golay filter, and not below 0.
--   is_in_peak: Whether the scan is within the bounds.
with aligned as (
    select
        run, ion_id, peptide, charge, channel, times, light, rt_start, rt_end,
        list_min(light) as lowest_light,
        list_min(heavy) as lowest_heavy,
        [heavy[nullif(greatest(i + shift, 0), 0)] for i in range(1, len(heavy) + 1)] as shifted
    from trace_pairs
    join prorata_peaks using (run, ion_id, peptide, charge, channel)
),

multiplied as (
    select
        *,
        [coalesce((height - lowest_light)::double * (shifted[i] - lowest_heavy), 0) for height, i in light] as products
    from aligned
),

points as (
    select
        run, ion_id, peptide, charge, channel, rt_start, rt_end,
        unnest(times) as rt,
        unnest(light) as light_intensity,
        unnest(shifted) as channel_intensity,
        unnest(products) as covariance,
        unnest(seven_point_smooth(products)) as smoothed
    from multiplied
)

select * exclude (rt_start, rt_end), coalesce(rt between rt_start and rt_end, false) as is_in_peak
from points
