-- One row per target and charge of a run with ion mobility: where its XICs are read. That is where the identified
-- channel's two highest isotopes stand together, near the PSMs' mobility if they have one. A charge without a PSM
-- needs both isotopes.
-- @per-run
--   mobility: NULL for an identified charge that has neither signal nor a PSM's mobility.
-- $lone_isotope_weight = 0.25: of the root of its amount, so that it counts only where no mobility has both
-- $mobility_prior_sds = 4: signal further from the PSM's mobility is another ion's, however strong
with mobile_runs as (
    select run, mobility_tolerance, cycle_time from run_traits where mobility_tolerance is not null
),

target_psms as (
    select run, target_id, unnest(psm_ids) as psm_id from targets semi join mobile_runs using (run)
),

stated as (
    select run, target_id, charge, median(mobility) as stated_mobility
    from target_psms
    join psms using (run, psm_id)
    group by run, target_id, charge
),

channel_shares as (
    select
        run, peptide_id, mass, unnest(shares) as share, generate_subscripts(shares, 1) - 1 as identified_index
    from peptide_isotopes
    semi join mobile_runs using (run)
),

ranked_isotopes as (
    select
        *,
        row_number() over (partition by run, peptide_id, identified_index order by share desc, mass) as height_rank
    from channel_shares
    where share > 0
    qualify height_rank <= 2
),

target_scans as (
    select
        run, target_id, peptide_id, top_charge, offset_ppm, slope_ppm, psm_ions,
        unnest(range(first_cycle, last_cycle + 1)) as cycle
    from targets
    semi join mobile_runs using (run)
),

scans_at_psms as (
    select
        run, target_id, peptide_id, top_charge, target_scans.offset_ppm, slope_ppm, cycle, tolerance_ppm,
        unnest(list_distinct(
            [psm.channel_index for psm in psm_ions if abs(psm.rt - scans.rt) <= peak_width / 2 + cycle_time]
        )) as identified_index
    from target_scans
    join ms1_scans as scans using (run, cycle)
    join calibrations using (run)
    join mobile_runs using (run)
),

-- A charge without a PSM is sought when and where any other was identified.
sought_ions as (
    select *, unnest(range(1, top_charge + 1))::smallint as charge from scans_at_psms
),

sought as materialized (
    select
        run, target_id, charge, height_rank, share, cycle, mobility_tolerance,
        ion_mz(mass, charge) as exact_mz,
        exact_mz * (1 + (offset_ppm + slope_ppm * (exact_mz - $reference_mz)) * $ppm) as centre,
        centre * tolerance_ppm * $ppm as reach
    from sought_ions
    join ranked_isotopes using (run, peptide_id, identified_index)
    join mobile_runs using (run)
),

placed as (
    select *, unnest(list_distinct([place_of(cycle, centre - reach), place_of(cycle, centre + reach)])) as place
    from sought
),

placed_centroids as (
    select mz, intensity, mobility, place_of(cycle, mz) as place from ms1_centroids
),

-- Whole numbers, so that no sum depends on the order of its terms.
points as (
    select
        run, target_id, charge, height_rank, mobility_tolerance,
        mobility::double as point_mobility,
        ceil(intensity / share)::hugeint as amount
    from placed
    join placed_centroids using (place)
    where abs(mz - centre) <= reach
),

candidates as (
    select
        run, target_id, charge,
        coalesce(sum(amount) filter (height_rank = 1) over nearby, 0) as first_amount,
        coalesce(sum(amount) filter (height_rank = 2) over nearby, 0) as second_amount,
        least(first_amount, second_amount) + $lone_isotope_weight * sqrt(first_amount + second_amount) as support,
        sum(amount * (point_mobility / $ppm)::bigint) over nearby * $ppm / sum(amount) over nearby as found_mobility
    from points
    window nearby as (
        partition by run, target_id, charge order by point_mobility
        range between mobility_tolerance preceding and mobility_tolerance following
    )
),

-- How the PSMs' mobilities, which may be on another program's scale, differ from the run's.
deviations as (
    select run, arg_max(found_mobility, (support, found_mobility)) - stated_mobility as deviation
    from candidates
    join stated using (run, target_id, charge)
    where abs(found_mobility - stated_mobility) <= $most_mobility_offset
    group by run, target_id, charge, stated_mobility
),

scales as (
    select run, median(deviation) as shift, greatest(robust_sd(deviation), $least_mobility_sd) as sd
    from deviations
    group by run
),

expected as (
    select run, target_id, charge, stated_mobility + coalesce(shift, 0) as expected_mobility, sd
    from stated
    left join scales using (run)
),

best as (
    select
        run, target_id, charge,
        arg_max(found_mobility, (
            ln(support) - coalesce(((found_mobility - expected_mobility) / sd) ^ 2 / 2, 0), found_mobility
        )) as found_mobility
    from candidates
    left join expected using (run, target_id, charge)
    where mobility_fits(found_mobility, expected_mobility, $mobility_prior_sds * sd)
        and (expected.run is not null or least(first_amount, second_amount) > 0)
    group by run, target_id, charge
)

select
    run, target_id, charge,
    round(coalesce(found_mobility, expected_mobility), 4) as mobility,
    mobility - mobility_tolerance as mobility_low,
    mobility + mobility_tolerance as mobility_high
from best
full join expected using (run, target_id, charge)
join mobile_runs using (run)
order by run, target_id, charge
