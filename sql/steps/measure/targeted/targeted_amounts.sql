-- One row per SRM or PRM precursor and channel: the fragments that are clean in every channel, summed.
-- @per-run @needs-windows @matches-optional
--   intensity: For a channel that is not detected, an upper limit.
-- $least_targeted_error = 0.02: the relative error that is assumed to remain however strong the signal is
-- $targeted_detection_snr = 3: the customary limit of detection
-- $targeted_bound_errors = 2: an undetected channel's upper limit lies this many errors above its area
-- $least_targeted_intensity = 1e-9: keeps the logarithm of an empty chromatogram finite
with in_every_channel as (
    select
        run, peptide, charge, channel, fragment, area, area_error,
        bool_or(is_interfered) over same_fragment as has_interference
    from transition_areas
    where peptide is not null
    window same_fragment as (partition by run, peptide, charge, fragment)
    qualify count(*) over same_fragment = count(distinct channel) over (partition by run, peptide, charge)
),

-- If no fragment is clean, all are used.
quantifiers as (
    from in_every_channel
    qualify not has_interference or bool_and(has_interference) over (partition by run, peptide, charge)
),

with_totals as (
    select *, sum(area) over (partition by run, peptide, charge, channel) as channel_total from quantifiers
),

-- A fragment should have the share that it has in the strongest channel.
with_expected_shares as (
    select
        *,
        coalesce(arg_max(area / nullif(channel_total, 0), channel_total) over same_fragment, 0) as expected_share
    from with_totals
    window same_fragment as (partition by run, peptide, charge, fragment)
),

sums as (
    select
        run, peptide, charge, channel,
        sum(area order by fragment) as summed_area,
        sum(area_error ^ 2) as noise_variance,
        sum((area - expected_share * channel_total) ^ 2) * count(*) / greatest(count(*) - 1, 1) as pattern_variance,
        ($least_targeted_error * sum(area)) ^ 2 as proportional_variance,
        sqrt(greatest(noise_variance, pattern_variance) + proportional_variance) as error
    from with_expected_shares
    group by run, peptide, charge, channel
)

select
    run, peptide, charge, channel,
    summed_area > $targeted_detection_snr * error as is_detected,
    case
        when is_detected then summed_area
        else greatest(summed_area, 0) + $targeted_bound_errors * error + $least_targeted_intensity
    end as intensity,
    if(is_detected, error / summed_area / ln(2), 0) as log2_error
from sums
qualify bool_or(is_detected) over (partition by run, peptide, charge)
