-- One row per accepted PSM and feature of its charge that lies near it in mass and time.
-- @per-run @scratch
--   rt: The feature's apex.
--   delay: Seconds by which that follows the PSM.
-- $psm_feature_buckets_per_da = 16: for the join on mass
-- $uncalibrated_mass_error_ppm = 20: beyond the tolerance, as features are not recalibrated
-- $early_psm_peak_widths = 0.5: a precursor may be picked this long before its feature starts
-- $most_other_run_delay_seconds = 300: by which the run that identifications come from may differ in time
with identified as (
    select
        run, psm_id, peptide, charge, channel, rt, is_borrowed, mobility, form.open_sites,
        list_sum(list_transform(sites, lambda s: s.mass * site_count(form.open_sites, s.site)) || [0]) as label_mass,
        form.mass + label_mass as mass
    from psms
    join identified_peptides using (run, peptide)
    join channels using (run, channel)
    where status = 'accepted'
),

bucketed as (
    select
        identified.*, peak_width, tolerance_ppm, mobility_tolerance,
        mass * ($uncalibrated_mass_error_ppm + tolerance_ppm) * $ppm as reach_da,
        unnest(range(
            floor((mass - reach_da) * $psm_feature_buckets_per_da)::bigint,
            floor((mass + reach_da) * $psm_feature_buckets_per_da)::bigint + 1
        )) as mass_bucket
    from identified
    join run_traits using (run)
)

select
    psm.run, psm_id, peptide, channel, open_sites, is_borrowed, peak_width, tolerance_ppm,
    feature.feature_id as matched_id,
    feature.mz, feature.rt,
    feature.rt - psm.rt as delay,
    feature.mobility - psm.mobility as mobility_error,
    mobility_tolerance,
    ppm_above(feature.mass, psm.mass) as error_ppm
from bucketed as psm
join feature_candidates as feature
    on feature.run = psm.run
    and feature.charge = psm.charge
    and floor(feature.mass * $psm_feature_buckets_per_da)::bigint = mass_bucket
where feature.status = 'accepted'
    and abs(error_ppm) <= $uncalibrated_mass_error_ppm + tolerance_ppm
    and mobility_fits(feature.mobility, psm.mobility, $most_mobility_offset)
    and case
        when is_borrowed then abs(delay) <= $most_other_run_delay_seconds
        else psm.rt between rt_start - $early_psm_peak_widths * peak_width and rt_end
    end
