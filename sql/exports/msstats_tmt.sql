-- One row per peptide, experiment and channel, in MSstatsTMT's layout. Experiments of the same samples are one mixture.
with msstats_values as materialized (
{msstats_values}
),

contents as (
    select experiment, list_sort(list(distinct (channel, condition, own_unit))) as content
    from msstats_values
    group by experiment
),

mixtures as (
    select experiment, min(experiment) over alike as mixture, row_number() over (alike order by experiment) as injection
    from contents
    window alike as (partition by content)
)

select
    protein as "ProteinName",
    peptide as "PeptideSequence",
    charge as "Charge",
    concat_ws('_', peptide, charge) as "PSM",
    mixture as "Mixture",
    injection as "TechRepMixture",
    experiment as "Run",
    channel as "Channel",
    if(is_standard, 'Norm', coalesce(condition, sample)) as "Condition",
    if(is_standard, 'Norm', own_unit) as "BioReplicate",
    intensity as "Intensity",
    gene as "Gene"
from msstats_values
join mixtures using (experiment)
order by protein, peptide, experiment, channel_index
