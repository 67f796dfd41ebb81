-- One row per sample other than a reference: where it lies among the others, and whether it is odd.
-- @public
--   sample: The experiment, with the channel if there are several to choose from.
--   condition: As in `design`; NULL without one.
--   replicate: As in `design`.
--   subject: As in `design`.
--   batch: As in `design`.
--   proteins: As in `samples`.
--   missing: The share of the study's measured proteins that it lacks.
--   cv: Its typical coefficient of variation against the other biological replicates of its condition, or without a
--     design against all other samples: the robust standard deviation of the natural logarithms.
--   pc1: Its score on the first principal component, of the proteins that most samples have.
--   pc2: On the second.
--   pc3: On the third.
--   pc1_share: The first component's share of the variance.
--   pc2_share: The second's.
--   pc3_share: The third's.
--   status: usual; few_proteins or scattered, beside its replicates; or like_another_condition.
--   likest_condition: That condition.
--   corrected_pc1: As pc1, from log2_corrected of `quantities`; NULL unless the design has several batches.
--   corrected_pc2: Likewise.
--   corrected_pc1_share: Likewise.
--   corrected_pc2_share: Likewise.
-- $most_sample_proteins = 4000: those seen in most samples; more would only take longer
-- $most_sample_values = 4000000: of all samples together, which bounds the memory of a very large study
-- $odd_sample_siding_share = 0.8: of the proteins that tell two conditions apart; by chance it is under half
-- $fewest_sample_markers = 8: fewer can all side with the other condition by chance
-- $failed_sample_scatter_fold = 2.5: over the study's median; sound runs differ by up to about twofold
-- $least_failed_sample_scatter = 0.15: in log2; a sample within a tenth of its replicates has not failed
-- $fewest_proteins_for_sample_verdict = 20: in a usual sample
with shown_proteins as (
    select protein, row_number() over (order by count(*) desc, hash(protein))::integer as protein_number
    from sample_values
    group by protein
),

used_proteins as (
    from shown_proteins
    where protein_number
        <= least($most_sample_proteins, $most_sample_values / (select count(*) from compared_samples))
),

numbered_values as (
    select list((number, protein_number, value)) as levels
    from sample_values
    join compared_samples using (experiment, channel)
    join used_proteins using (protein)
),

corrected_values as (
    select list((number, protein_number, value)) as levels
    from batch_free_values
    join compared_samples using (experiment, channel)
    join used_proteins using (protein)
    having count(*) > 0
),

sample_list as (
    select list((number, context, replicates, unit)) as listed from compared_samples
),

placed as (
    select unnest(place_samples(levels, listed), max_depth := 2) from numbered_values cross join sample_list
),

corrected_places as (
    select unnest(place_samples(levels, listed), max_depth := 2) from corrected_values cross join sample_list
),

placed_without_batches as (
    select sample as number, round(columns('^(pc[12].*)'), 4) as 'corrected_\1' from corrected_places
),

value_counts as (
    select experiment, channel, count(*) as proteins from sample_values group by all
),

conditions as (
    select distinct replicates as likest, condition as other_condition from compared_samples
),

compared as (
    select
        compared_samples.*, placed.* exclude (sample), other_condition,
        coalesce(proteins, 0) as own_proteins,
        -- A control may have few proteins by its nature, so each condition is its own measure.
        quantile_cont(own_proteins, 0.75) over (partition by condition) as usual_proteins,
        median(scatter) over () as usual_scatter,
        median(scatter) over (partition by condition) as scatter_of_condition
    from compared_samples
    join placed on placed.sample = number
    left join value_counts using (experiment, channel)
    left join conditions using (likest)
)

select
    sample, experiment, channel, condition, replicate, subject, batch,
    coalesce(protein_counts.proteins, 0) as proteins,
    round(1 - own_proteins / (select greatest(count(*), 1) from shown_proteins), 4) as missing,
    round(scatter * ln(2), 4) as cv,
    round(columns('^pc\d'), 4),
    case
        when usual_proteins < $fewest_proteins_for_sample_verdict then 'usual'
        when own_proteins < $failed_sample_protein_share * usual_proteins then 'few_proteins'
        when markers >= $fewest_sample_markers and siding >= $odd_sample_siding_share * markers
            then 'like_another_condition'
        when condition is not null and scatter > greatest(
            $failed_sample_scatter_fold * usual_scatter, $least_failed_sample_scatter, scatter_of_condition * 1.5
        ) then 'scattered'
        else 'usual'
    end as status,
    if(status = 'like_another_condition', other_condition, null) as likest_condition,
    corrected_pc1, corrected_pc2, corrected_pc1_share, corrected_pc2_share
from compared
left join protein_counts using (experiment, channel)
left join placed_without_batches using (number)
order by number
