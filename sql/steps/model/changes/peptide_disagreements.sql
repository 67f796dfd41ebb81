-- One row per question: how the changes of one protein's peptides differ, alike in all replicates.
-- @needs-design
--   error_factor: How much further a peptide's change lies from its protein's than its standard error says; at least 1.
--   slope_spread: What adds to that in quadrature, as a share of the change.
--   wrong_share: Of the peptides, those that do not follow their protein, as a wrongly identified one does not.
--   wrong_spread: What those add in quadrature, in log2.
--   wrong_factor: What they add besides, in their own standard errors.
--   shared_slope_spread: The share of a change by which all of a protein's peptides may err alike, as through ion
--     suppression, co-isolation or a detector's curve. Labelled envelope fits have `shared_error` instead.
-- $unseen_distortion = 0.15: no study shows it of itself; public mixtures of known ratios are off by 6 to 25%
-- $most_peptides_for_disagreement = 8000: more would only take longer
-- $most_levels_for_disagreement = 300000: fewer do in a large study, where each shows its change well
-- $most_compared_siblings = 6: so that large proteins do not decide alone
with siblings as (
    select entity, entity_key, protein
    from entities
    where kind = 'peptide' and not is_shared and not is_modified
        and peptide not in (select peptide from entity_members semi join class_shifts on class in classes)
    qualify count(*) over (partition by protein) > 1
        and row_number() over (partition by protein order by hash(entity)) <= $most_compared_siblings
),

sampled as (
    select entity, entity_key, dense_rank() over (order by protein)::integer as protein
    from siblings
    qualify row_number() over (order by hash(siblings.protein), entity) <= least(
        $most_peptides_for_disagreement, $most_levels_for_disagreement / (select count(*) + 1 from design_assays)
    )
),

listed as (
    select list(measurement) as levels from model_levels semi join sampled using (entity_key) where kind = 'peptide'
),

owners as (
    select list(struct_pack(entity, protein)) as proteins from sampled
),

asked as (
    select list(struct_pack(question, weights) order by question) as questions from questions where is_estimable
)

select
    unnest(learn_disagreement(levels, layout, priors, questions, proteins), max_depth := 2),
    if((select bool_and(is_fitted) from assays), 0, $unseen_distortion)::double as shared_slope_spread
from listed
cross join owners
cross join model_design
cross join asked
join model_priors on kind = 'peptide'
where questions is not null
