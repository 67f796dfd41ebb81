-- One row per entity and test: its p-value and q-value. Question 0 is the F-test.
-- @needs-design
-- $least_witness_support = 3: ions; one wrong ion among so many does not move the protein
-- $least_witness_p = 0.01: low, since a wrong ion does pull its protein a little
-- $most_witness_share = 0.5: of a peptide's change; a protein that has more of it may simply change too
-- $fewest_witnesses = 200: of fewer peptides, one odd one would count for too much
-- $interval_alpha = 0.05: what a 95% interval leaves out
with listed as (
    select entity, support, unnest(list_append(
        list_transform(tests, lambda test:
            {'question': test.question, 'model_p': test.p_value, 'change': test.change}
        ),
        {'question': 0, 'model_p': p_value, 'change': null}
    ), max_depth := 2)
    from model_fits
),

tested as materialized (
    select *, kind = 'protein' as is_protein from listed join entities using (entity) where model_p is not null
),

unchanged_proteins as (
    select protein, question, change as protein_change
    from tested
    where is_protein and support >= $least_witness_support and model_p > $least_witness_p
),

-- A wrongly identified or modified peptide can change, alike in all replicates, while its protein does not. The
-- peptides of proteins that are well known to be unchanged show how often.
witnessed as (
    select entity, question, model_p, support, is_protein from tested where is_protein
    union all
    select null, question, if(abs(protein_change) > $most_witness_share * abs(change), 1, model_p), null, false
    from tested
    join unchanged_proteins using (protein, question)
    where kind = 'peptide' and not is_shared and not is_modified
),

excesses as (
    select
        entity, question,
        count_if(not is_protein) over (partition by question order by model_p)
            / greatest(count_if(not is_protein) over (partition by question), $fewest_witnesses) - model_p as excess
    from witnessed
    qualify is_protein
),

-- Most of the ions that count would have to be of that kind. The interval still decides at 5%.
corrected as (
    select
        entity, question, kind,
        greatest(model_p, least(model_p + greatest(excess, 0) ^ ((support + 1) / 2), $interval_alpha)) as p_value
    from tested
    left join excesses using (entity, question)
),

rates as (
    select *, p_value * count(*) over family / count(*) over (family order by p_value) as rate
    from corrected
    window family as (partition by question, kind)
)

select entity, question, p_value, min(rate) over (partition by question, kind order by p_value desc) as q_value
from rates
