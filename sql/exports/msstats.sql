-- One row per peptide, MSstats run and label type. Each sample is a run, in which it is L and its standard is H.
with msstats_values as materialized (
{msstats_values}
),

described as (
    select distinct
        * exclude (protein, gene, peptide, charge, intensity),
        min(channel) filter (is_standard) over (partition by experiment) as standard
    from msstats_values
),

-- Samples that were mixed without a standard are paired by their mixture.
msstats_runs as (
    select
        experiment, channel, sample,
        coalesce(condition, sample) as own_condition,
        if(mixed_samples > 1 and standard is null, coalesce(subject, first_mixture), own_unit) as unit,
        standard
    from described
    where not is_standard
),

label_types as (
    select * exclude (standard), 'L' as label_type from msstats_runs
    union all
    select * exclude (standard) replace (standard as channel), 'H' from msstats_runs where standard is not null
)

select
    protein as "ProteinName",
    peptide as "PeptideSequence",
    charge as "PrecursorCharge",
    'NA' as "FragmentIon",
    'NA' as "ProductCharge",
    label_type as "IsotopeLabelType",
    own_condition as "Condition",
    unit as "BioReplicate",
    label_types.sample as "Run",
    intensity as "Intensity",
    gene as "Gene"
from msstats_values
join label_types using (experiment, channel)
order by protein, peptide, "Run", label_type desc
