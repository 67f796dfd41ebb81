-- One row per channel of an ion that was matched between runs and that no fit of its own run has measured.
--   intensity: On the scale of the run's envelope fits. If it is not detected, an upper limit.
--   log2_error: Known only for a pair.
-- $most_leaked_share = 0.7: if more of the light signal is unlabelled heavy peptide, the rest of it is a guess
-- $typical_cell_height = 0.6: of a feature's highest: where most of its area lies, over isotopes and scans
with identified as (
    select experiment, as_leucine(peptide) as spelling, min(peptide) as own_spelling
    from psms
    join experiments using (run)
    where status = 'accepted'
    group by all
),

accepted as (
    select run, coalesce(own_spelling, peptide) as peptide, charge, feature_id, label, own_spelling is null as is_new
    from transfers
    join experiments using (run)
    left join identified on identified.experiment = experiments.experiment and spelling = as_leucine(peptide)
    left join corrections using (run, peptide)
    where is_accepted and not is_left_out(corrections, charge, null)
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

feature_areas as (
    select run_ions.run, feature_id, peptide, charge, intensity * coalesce(factor, 1) as area
    from run_ions
    asof left join better_gains as gains
        on gains.run = run_ions.run and level_from <= signal_to_noise * $typical_cell_height
),

fitted_areas as (
    select run, peptide, charge, sum(intensity order by intensity) as fitted_area
    from peak_amounts
    where charge > 0 and is_detected and channel = 'light' and run in (select run from accepted)
    group by all
),

-- A weak feature loses more of its tails than a strong one.
both_areas as (
    select
        run, log2(area) as log2_area, log2(fitted_area / area) as log2_scale,
        intensity_bin(row_number() over (own order by area, feature_id), count(*) over own) as bin
    from feature_areas
    join fitted_areas using (run, peptide, charge)
    window own as (partition by run)
),

binned_scales as (
    select run, [median(log2_area), median(log2_scale)] as knot from both_areas group by run, bin
),

scales as (
    select run, list(knot order by knot) as knots from binned_scales group by run
),

sequences as (
    select peptide, sequence from study_peptides where passes_fdr and not is_decoy
),

-- Pairs know nothing of the sequence. Put right what incomplete labelling and proline do to this one.
partners as (
    select
        accepted.run, peptide, accepted.charge, feature_id, channel, light_intensity,
        sd / sqrt(2) as log2_error,
        light_intensity * 2 ^ log2_ratio
            / incorporation ^ ions.sites
            / (1 - proline_conversion) ^ site_count(sequence, 'P') as intensity,
        intensity * (1 - incorporation) ^ ions.sites / light_intensity as leaked_share
    from accepted
    join sequences using (peptide)
    join paired_ions as ions on ions.run = accepted.run and light_id = feature_id
    join ranked_multiplets on ranked_multiplets.run = ions.run and ranked_multiplets.multiplet_id = ions.multiplet_id
    join label_quality on label_quality.run = ions.run and label_quality.channel_index = ions.channel_index
    where is_new and unsettled_rank is null
)

select
    accepted.run, accepted.peptide, accepted.charge, feature_id, 'light' as channel, true as is_detected,
    area * 2 ^ coalesce(interpolate(knots, log2(area)), 0) as intensity, 0 as log2_error
from accepted
join feature_areas using (run, feature_id)
left join scales using (run)
where label = 'none' and (run, accepted.peptide, accepted.charge) not in (select run, peptide, charge from fitted_areas)
union all
select run, peptide, charge, feature_id, channel, true, intensity, log2_error from partners
union all
select
    run, peptide, charge, feature_id, 'light',
    sum(leaked_share) < $most_leaked_share as is_detected,
    min(light_intensity) * if(is_detected, 1 - sum(leaked_share), 1),
    min(log2_error) / (1 - least(sum(leaked_share), $most_leaked_share))
from partners
group by run, peptide, charge, feature_id
