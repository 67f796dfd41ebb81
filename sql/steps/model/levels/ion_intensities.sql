-- One row per label-free experiment, peptide and charge; fractions summed.
-- @public @by-experiment
--   intensity: In aligned runs, the area within the same limits in every run: 0.6 peak widths to each side of the apex.
--     Not normalised.
-- $area_reach_widths = 0.6: to each side of the apex: most of the peak, and little of its neighbours
-- $typical_cell_height = 0.6: of a feature's highest: where most of its area lies, over isotopes and scans
-- $half_scan = 0.5: a scan stands for the time around it
-- $least_scan_seconds = 1e-3: keeps a feature of one scan from dividing by 0
with label_free as (
    select run, experiment from experiments where label = 'none'
),

followed as (
    select run, peptide, charge, feature_id, false as is_transferred from aligned_ions where peptide is not null
    qualify row_number() over (partition by run, peptide, charge order by intensity desc, feature_id) = 1
    union all
    select run, peptide, charge, feature_id, true from transfers where is_accepted
),

-- Features were corrected for the detector without the PSMs, which show its response better.
better_gains as (
    select
        run,
        if(step = 0, 0, 2 ^ (step / $response_steps_per_log2) / coalesce(first.gain, 1)) as level_from,
        coalesce(first.gain, 1) / better.gain as factor
    from envelope_response as better
    left join feature_response as first using (run, step)
),

profiles as (
    select
        followed.run, peptide, followed.charge, is_transferred, elution,
        intensity * coalesce(factor, 1) as intensity,
        $area_reach_widths * comparable_runs.peak_width as reach,
        rt_start - rt as first_delay,
        greatest((rt_end - rt_start) / greatest(len(elution) - 1, 1), $least_scan_seconds) as step
    from followed
    join feature_candidates using (run, feature_id)
    join comparable_runs using (run)
    asof left join better_gains as gains on gains.run = followed.run and level_from <= level * $typical_cell_height
),

-- A scan at a limit counts by the part of it that lies inside.
aligned_areas as materialized (
    select
        run, peptide, charge, is_transferred,
        intensity / list_sum(elution) * list_sum(list_transform(elution, lambda height, i:
            height * least(greatest((reach - abs(first_delay + (i - 1) * step)) / step + $half_scan, 0), 1)
        )) as intensity
    from profiles
    left join corrections using (run, peptide)
    where not is_left_out(corrections, charge, null)
),

-- Features know nothing of bounds and backgrounds that were set by hand, so the envelope fit takes their place.
refitted as (
    select run, peptide from corrections where set_start is not null or backgrounds is not null
),

fitted_areas as (
    select run, peptide, charge, sum(intensity order by intensity) as fitted_area
    from peak_amounts
    where charge > 0 and is_detected and run in (select run from refitted)
    group by all
),

-- It covers the whole peak, and is brought to the scale of the run's other areas.
scales as (
    select run, median(intensity / fitted_area) as scale
    from aligned_areas
    join fitted_areas using (run, peptide, charge)
    anti join refitted using (run, peptide)
    group by run
),

known_ions as (
    select run, peptide, charge from aligned_areas
    union
    select run, peptide, charge from psms where status = 'accepted'
),

areas as (
    from aligned_areas anti join refitted using (run, peptide)
    union all
    select run, peptide, charge, false, fitted_area * coalesce(scale, 1)
    from fitted_areas
    semi join refitted using (run, peptide)
    semi join known_ions using (run, peptide, charge)
    semi join alignments using (run)
    left join scales using (run)
    union all
    select run, peptide, charge, false, intensity from peak_amounts
    where charge > 0 and is_detected and run not in (select run from alignments)
    union all
    select run, peptide, charge, false, intensity from direct_amounts where is_detected
    union all
    select amounts.run, peptide, precursors.charge, false, intensity
    from fragment_amounts as amounts
    join fragment_precursors as precursors on precursors.run = amounts.run and precursor_id = amounts.target_id
    where amounts.charge = 0 and is_detected and amounts.run not in (select run from ms1_scans)
)

select
    experiment, peptide, charge,
    sum(intensity order by intensity) as intensity,
    bool_and(is_transferred) as is_transferred
from areas
join label_free using (run)
where intensity > 0 and peptide not in (from doubted_peptides)
group by all
order by all
