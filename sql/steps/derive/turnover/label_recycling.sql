-- One row per pulsed experiment: the share of newly built-in residues that were labelled. The rest were recycled from
-- old protein, which makes a peptide with two such residues look older than its protein's others.
-- @public @when-pulsed
--   condition: As in `design`.
--   hours: The length of the pulse.
--   estimate: The share that fits those peptides best, over the experiments of this condition and time.
--   peptides: How many ratios of them there are.
--   of_mixed_labels: The share that the half-labelled peptides of --mixed-labels show, which is more exact.
--   incorporation: What its ratios are corrected with: the design's column or --incorporation; else of_mixed_labels;
--     else the estimate, if it is clearly below 1.
--     For a run with spectra it is 1, as the envelope fit has done that (see `label_quality`).
-- $recycling_peptide_spread = 0.1: log2
-- $least_incorporation_percent = 30: where the grid starts
-- $fewest_recycling_peptides = 10: with two labelled residues
-- $least_recycling_evidence = 8: log-likelihood, against a pure pool
-- $most_recycling_incorporation = 0.9: a smaller shortfall cannot be told from a bias of weak peptides
-- $most_new_share = 0.999: keeps a ratio finite
with peptides as (
    select experiment, protein, residue_count, log2_ratio, standard_error(ci_low, ci_high) as error
    from pulse_ratios
    join entities using (entity)
    join labelled_residues using (entity)
    where kind = 'peptide' and not is_shared and not is_modified and isfinite(ci_high - ci_low)
),

singles as (
    select
        experiment, protein,
        1 / (1 + 2 ^ -median(log2_ratio)) as labelled_share,
        1 / sqrt(sum(error ^ -2)) as single_error
    from peptides
    where residue_count = 1
    group by all
),

predictions as (
    select
        condition, hours, log2_ratio,
        percent / 100 as share,
        least(labelled_share / share, $most_new_share) as new,
        log2(new * share ^ 2 / (1 - new + new * (1 - share) ^ 2)) as predicted,
        in_quadrature(in_quadrature(error, single_error), $recycling_peptide_spread) as sd
    from peptides
    join singles using (experiment, protein)
    join pulse_samples using (experiment)
    cross join range($least_incorporation_percent, 101) as grid(percent)
    where residue_count = 2 and is_imported
),

likelihoods as (
    select condition, hours, share, count(*) as ratios, sum(log_t_density((log2_ratio - predicted) / sd)) as likelihood
    from predictions
    group by all
),

estimates as (
    select
        condition, hours,
        arg_max(share, (round(likelihood, 6), share)) as estimate,
        min(ratios) as ratios,
        max(likelihood) - arg_max(likelihood, share) as evidence
    from likelihoods
    group by all
)

select
    experiment, condition, hours, estimate,
    coalesce(ratios, 0) as peptides,
    (setting('mixed_labels')::json::map(varchar, double))[experiment] as of_mixed_labels,
    case
        when not is_imported then 1
        when given_incorporation is not null then given_incorporation
        when of_mixed_labels is not null then of_mixed_labels
        when ratios >= $fewest_recycling_peptides and evidence >= $least_recycling_evidence
            and estimate <= $most_recycling_incorporation then estimate
        else 1
    end as incorporation
from pulse_samples
left join estimates using (condition, hours)
order by condition_order, hours, experiment
