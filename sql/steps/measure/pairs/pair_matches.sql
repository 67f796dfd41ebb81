-- One row per accepted PSM and the pair or singlet that it names: same charge, m/z, time and number of sites.
-- @per-run @public
--   feature_id: The light feature of the pair, or the singlet, as in `pairs`.
--   matched_id: The feature of the channel that was identified.
--   rt: The time of that feature.
--   is_close: Whether mass and time agree so well that it is hardly a neighbour. Match between runs starts from those.
-- $other_run_delay_neighbours = 25: candidates on each side in the running median of that delay
-- $psm_feature_mass_sds = 5: a feature with a larger mass error is not the PSM's
-- $least_psm_feature_gate_ppm = 2: however well the other masses agree
-- $psm_pair_shift_error_da = 0.1: a pair whose shift differs by more has other sites than the peptide
-- $psm_feature_time_mads = 6: a feature further from the expected time is not the PSM's
-- $close_psm_gate_share = 0.5: most right features lie in the inner half of the gate, and half the wrong ones
-- $close_psm_peak_widths = 0.8: from the apex, where a peak is down to a sixth of its height
-- $least_psm_feature_gate_peak_widths = 3: however well the other times agree

-- `mass_drift` cannot serve here, as it rests on these matches where identifications come from another run.
with mass_fits as materialized (
    select
        run,
        list(psm_id) as psm_ids,
        list(matched_id) as matched_ids,
        fit_mass_error(list((rt, mz, error_ppm, (hash(peptide) >> 1)::bigint)), list(rt), null) as fit
    from psm_feature_candidates
    group by run
),

drifts as (
    select
        run, fit.slope_ppm,
        unnest(psm_ids) as psm_id, unnest(matched_ids) as matched_id, unnest(fit.offsets_ppm) as offset_ppm
    from mass_fits
),

recalibrated as (
    select *, error_ppm - offset_ppm - slope_ppm * (mz - $reference_mz) as left_ppm
    from psm_feature_candidates
    join drifts using (run, psm_id, matched_id)
),

-- Taken off: the run's mass error, and how much later it elutes than the run that identifications came from.
residuals as (
    select
        *,
        abs(left_ppm - median(left_ppm) over (partition by run)) as residual_ppm,
        mobility_fits(mobility_error, median(mobility_error) over (partition by run), mobility_tolerance)
            as has_its_mobility,
        abs(delay - if(is_borrowed, median(delay) over neighbours, 0)) as residual_seconds
    from recalibrated
    window neighbours as (
        partition by run, is_borrowed order by rt, psm_id, matched_id
        rows between $other_run_delay_neighbours preceding and $other_run_delay_neighbours following
    )
),

-- Most PSMs have their feature, so the nearest ones show how well masses agree.
nearest_masses as (
    select run, min(residual_ppm) as nearest_ppm from residuals group by run, psm_id
),

mass_gates as (
    select
        run,
        greatest($psm_feature_mass_sds * $sd_per_mad * median(nearest_ppm), $least_psm_feature_gate_ppm) as gate_ppm
    from nearest_masses
    group by run
),

-- Without a label there are no pairs, and every feature is a singlet.
pair_members as (
    select
        run, feature_id as light_id, feature_id as matched_id,
        'light' as member_channel, channel as partner_channel, mass_shift
    from pairs
    where rank < $singlet_pair_rank
    union all
    select run, feature_id, partner_id, channel, channel, mass_shift
    from pairs
    where rank < $singlet_pair_rank
),

-- A paired feature must be of the PSM's channel, in a pair with the shift that the peptide's sites give.
consistent as (
    select
        residuals.run, psm_id, peptide, light_id, matched_id, rt, is_borrowed, peak_width, residual_seconds,
        residual_ppm <= $close_psm_gate_share * gate_ppm
            and residual_seconds <= $close_psm_peak_widths * peak_width as is_close,
        list_sum(list_transform(sites, lambda s: s.mass_shift * site_count(open_sites, s.site))) as peptide_shift
    from residuals
    join mass_gates using (run)
    left join pair_members using (run, matched_id)
    left join channels on channels.run = residuals.run and channels.channel = partner_channel
    where residual_ppm <= least(gate_ppm, tolerance_ppm) and has_its_mobility and (
        light_id is null
        or (member_channel = residuals.channel and abs(mass_shift - peptide_shift) < $psm_pair_shift_error_da)
    )
)

-- The nearest in time, if it is near enough.
select run, psm_id, peptide, coalesce(light_id, matched_id) as feature_id, matched_id, rt, is_close
from consistent
qualify row_number() over (partition by run, psm_id order by residual_seconds, matched_id, light_id) = 1
    and residual_seconds <= greatest(
        $least_psm_feature_gate_peak_widths * peak_width,
        $psm_feature_time_mads * median(residual_seconds) over (partition by run, is_borrowed)
    )
order by run, psm_id
