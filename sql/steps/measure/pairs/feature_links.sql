-- One row per two features of one charge whose masses and times could be two channels of a peptide, or a decoy of that.
-- @per-run @scratch
--   decoy: 0 at the label's shift, and from 1 the number of the decoy shift.
--   lighter: The channel_index of the first feature.
--   heavier: That of the second.
--   gap_ppm: How far the second's mass lies above where the label would put it.
--   companion_gap_ppm: The same for the nearest mass difference that chemistry often gives without a label.
--   lead: Seconds by which the second elutes earlier.
-- $loss_shifts_da = [17.02655, 18.01056, 27.99491, 34.05310, 35.03711, 36.02113]: NH3, H2O and CO, once or twice
-- $adduct_shifts_da = [4.95540, 15.97394, 21.98194, 37.95588]: Na for NH4, K for Na, Na for H and K for H
-- $oxidation_shifts_da = [3.99491, 12, 15.99491, 31.98983]: kynurenine, a methylene bridge, and one or two O
-- $series_shifts_da = [2.01565, 14.01565, 26.01565, 28.0313, 30.01056, 44.02621]: H2, CH2, C2H2, C2H4, CH2O, PEG
-- $mass_slack_per_channel_da = 100: a shift's range of masses is that of light peptides; labelled ones weigh more
-- $coelution_peak_widths = 1.2: the apexes of two channels lie at most this far apart
-- $deuterated_coelution_peak_widths = 1.6: or this far, when deuterium makes one elute earlier
-- $link_buckets_per_da = 8: for the join: finer ones hold fewer features, but list each more often
-- $link_bucket_peak_widths = 4: the same in time
-- $link_reach_buckets = 0.4: must cover deuterated_coelution_peak_widths over link_bucket_peak_widths
with accepted_features as (
    select
        run, series_id, feature_id, charge, mass, rt, level, mz_sd_ppm, peak_width, mobility, mobility_tolerance,
        mass * tolerance_ppm * $ppm as tolerance_da,
        rt / peak_width / $link_bucket_peak_widths as bucket_time
    from feature_candidates
    join run_traits using (run)
    where status = 'accepted'
),

true_and_decoy as (
    select run, unnest(range(decoy_shifts + 1)) as decoy from decoy_shift_counts
),

channel_gaps as (
    select
        run, open_sites, chance, mass_low, mass_high, decoy,
        first.channel_index as lighter,
        second.channel_index as heavier,
        deuterium[heavier + 1] - deuterium[lighter + 1] as deuterium,
        shifts[heavier + 1] - shifts[lighter + 1] + if(decoy > 0, decoy_shift(decoy - 1), 0) as shift
    from label_shifts
    join channels as first using (run)
    join channels as second using (run)
    join true_and_decoy using (run)
    where second.channel_index > first.channel_index
),

companions as (
    select unnest($loss_shifts_da || $adduct_shifts_da || $oxidation_shifts_da || $series_shifts_da)::double
        as companion_shift
),

gaps_with_companions as (
    from channel_gaps
    cross join companions
    qualify row_number() over (
        partition by run, open_sites, decoy, lighter, heavier, shift order by abs(companion_shift - shift)
    ) = 1
),

-- Where each feature's partner would be.
sought as (
    select
        * exclude (bucket_time),
        floor((mass + shift) * $link_buckets_per_da)::bigint as mass_bucket,
        floor(bucket_time)::bigint as time_bucket
    from accepted_features
    join gaps_with_companions using (run)
    where mass between mass_low and mass_high + $mass_slack_per_channel_da * lighter
),

-- Each partner is listed under every bucket of mass and time that it could be sought in.
partners_by_mass as (
    select
        *,
        unnest(range(
            floor((mass - tolerance_da) * $link_buckets_per_da)::bigint,
            floor((mass + tolerance_da) * $link_buckets_per_da)::bigint + 1
        )) as mass_bucket
    from accepted_features
),

partners as (
    select
        *,
        unnest(range(
            floor(bucket_time - $link_reach_buckets)::bigint, floor(bucket_time + $link_reach_buckets)::bigint + 1
        )) as time_bucket
    from partners_by_mass
)

select
    first.run,
    first.feature_id as first_id,
    second.feature_id as second_id,
    open_sites, chance, lighter, heavier, deuterium, decoy, first.mass, first.charge, first.rt,
    ppm_above(second.mass, first.mass + shift) as gap_ppm,
    ppm_above(second.mass, first.mass + companion_shift) as companion_gap_ppm,
    in_quadrature(first.mz_sd_ppm, second.mz_sd_ppm) as sd_ppm,
    first.rt - second.rt as lead,
    least(first.level, second.level) as level
from sought as first
join partners as second using (run, series_id, charge, mass_bucket, time_bucket)
where abs(second.mass - first.mass - shift) <= second.tolerance_da
    and mobility_fits(first.mobility, second.mobility, first.mobility_tolerance)
    and abs(first.rt - second.rt)
        <= if(deuterium = 0, $coelution_peak_widths, $deuterated_coelution_peak_widths) * first.peak_width
