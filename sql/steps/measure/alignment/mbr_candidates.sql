-- One row per run and ion that only other runs identified, as a target and as a decoy of match between runs: the
-- unidentified feature that fits it best, if any is near.
-- @inline
-- $mbr_decoy_shift_rt_sds = 15: takes a decoy's window clear of its target's
-- $mbr_decoy_shift_peak_widths = 3: and clear of the tail of the target's peak
-- $mbr_decoy_tie_break_seconds = 1e-9: gives a direction to the ion that elutes exactly in the middle
-- $mbr_buckets_per_da = 10: ions meet in buckets of mass, since a join on ranges is slow
-- $mbr_bucket_reach = 0.5: in buckets to each side, so that an ion near an edge is sought across it
-- $mbr_strong_variance_factor = 0.7: a strong feature's variance in mass and time, over the landmarks'
-- $mbr_weak_variance_factor = 3: what a feature at the detection limit adds to that; it falls with the S/N
-- $mbr_window_sds = 6: in mass and in time; wide, since the score and the FDR decide
with identified as (
    select run, as_leucine(peptide) as spelling, charge from aligned_ions where peptide is not null
),

aligned_runs as (
    select run, reference, rt_sd, mass_sd_ppm, peak_width from alignments join comparable_runs using (run, reference)
),

target_and_decoy as (
    select unnest([false, true]) as is_decoy
),

-- A decoy keeps its mass, since peptides of one composition are the likeliest mix-up. It is sought well beside its
-- time, toward the middle of the run.
missing_ions as (
    select
        run, peptide, charge, is_decoy, is_neighbour, mass, rt, mobility,
        in_quadrature(rt_sd, added_rt_sd) as time_sd,
        in_quadrature(mass_sd_ppm, added_ppm_sd) as ppm_sd,
        $mbr_decoy_shift_rt_sds * time_sd as least_shift,
        least_shift + $mbr_decoy_shift_peak_widths * peak_width as wanted_shift,
        -- In a short gradient it must still fall where peptides elute.
        least(wanted_shift, greatest(least_shift, 2 * mad(rt) over (partition by run))) as decoy_shift,
        sign(median(rt) over (partition by run) - rt + $mbr_decoy_tie_break_seconds) as toward_middle
    from mbr_library
    join aligned_runs using (reference)
    anti join identified using (run, spelling, charge)
    cross join target_and_decoy
),

sought as materialized (
    select
        run, peptide, charge, is_decoy, is_neighbour, mass, mobility, time_sd, ppm_sd,
        rt + if(is_decoy, decoy_shift * toward_middle, 0) as rt,
        unnest(whole_numbers_near(mass * $mbr_buckets_per_da, $mbr_bucket_reach)) as bucket
    from missing_ions
),

unidentified as (
    select
        run, feature_id, charge, mass, rt, mobility, mobility_sd,
        floor(mass * $mbr_buckets_per_da) as bucket,
        -- Weak features are measured less well.
        sqrt($mbr_strong_variance_factor + $mbr_weak_variance_factor / signal_to_noise) as sd_factor
    from aligned_ions
    where not is_identified
)

select
    sought.run, sought.peptide, sought.charge, is_decoy, is_neighbour, feature_id,
    ppm_above(unidentified.mass, sought.mass) as error_ppm,
    unidentified.rt - sought.rt as delay,
    log_t_density(error_ppm / ppm_sd / sd_factor)
        + log_t_density(delay / time_sd / sd_factor)
        + coalesce(log_t_density((unidentified.mobility - sought.mobility) / mobility_sd / sd_factor), 0)
        - 2 * ln(sd_factor) as score
from sought
join unidentified using (run, charge, bucket)
where abs(error_ppm) <= $mbr_window_sds * ppm_sd * sd_factor and abs(delay) <= $mbr_window_sds * time_sd * sd_factor
    and mobility_fits(unidentified.mobility, sought.mobility, $mbr_window_sds * mobility_sd * sd_factor)
qualify row_number() over (
    partition by sought.run, sought.peptide, sought.charge, is_decoy order by score desc, feature_id
) = 1
