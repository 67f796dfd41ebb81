-- One row per isotope of a strong ion that a sample of the MS1 scans shows: its XIC, and its share in a usual peptide.
-- @per-run
--   levels: By scan, in units of the detector's response; 0 where it was not recorded.
-- $response_sample_centroids = 600000: a run is thinned to about this many, to save time
-- $response_stripe_mz = 20: wide enough that few envelopes are cut
-- $most_response_thinning = 12: stripes further apart would leave few of them where peptides are
with scan_counts as (
    select run, least(sum(peaks) // $response_sample_centroids + 1, $most_response_thinning)::integer as thinning
    from ms1_scans
    group by run
),

-- Stripes of m/z thin a large run out and keep whole envelopes.
sampled_centroids as (
    select
        run, list(cycle) as cycles, list(mz) as mzs, list(level) as levels,
        list(mobility) filter (mobility is not null) as mobilities
    from lobeless_centroids
    where floor(mz / $response_stripe_mz)::integer % (select min(thinning) from scan_counts) = 0
    group by run
),

band_list as (
    select list(peptide_bands) as bands from peptide_bands
),

traced as (
    select
        run,
        unnest(trace_isotopes(
            cycles, mzs, levels, bands, tolerance_ppm,
            ceil($response_reach_peak_widths * peak_width / cycle_time)::integer, mobilities, mobility_tolerance
        ), max_depth := 2)
    from sampled_centroids
    join run_traits using (run)
    cross join band_list
    where is_resolved and setting('detector') != 'linear'
),

-- A partner that lacks one heavy atom lies this far above light.
label_reaches as (
    select run, min(round(shifts[2] * (1 - 1 / greatest(heavy_atoms[2] - heavy_atoms[1], 2)))) as reached_isotope
    from label_shifts
    where isinf(mass_high)
    group by run
)

select run, ion, isotope, share, levels
from traced
left join label_reaches using (run)
where isotope < coalesce(reached_isotope, 'inf')
