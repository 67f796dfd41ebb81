-- One row per peptide, MSstats run and label type. Each channel other than the reference is a run, in which it is H.
with experiment_channels as (
    select distinct experiment, channel, reference
    from peptide_intensities
    join reference_channels using (experiment)
),

-- Without a label, the only channel stands alone.
partner_channels as (
    select experiment, reference, channel as partner
    from experiment_channels
    qualify channel != reference or count(*) over (partition by experiment) = 1
),

msstats_runs as (
    select
        experiment, reference, partner,
        experiment || if(count(*) over (partition by experiment) > 1, ' ' || partner, '') as run
    from partner_channels
),

label_types as (
    select experiment, run, reference as channel, 'L' as label_type from msstats_runs
    union all
    select experiment, run, partner as channel, 'H' as label_type from msstats_runs where partner != reference
),

observed_charges as (
    select peptide, charge from psms where status = 'accepted'
    union all
    select peptide, charge from transition_areas
),

charge_counts as (
    select peptide, charge, count(*) as observations from observed_charges group by all
),

-- Intensities are summed over charges, but MSstats wants one.
commonest_charges as (
    select peptide, arg_max(charge, (observations, -charge)) as charge from charge_counts group by peptide
),

genes as (
    select protein, gene from protein_groups where not is_decoy
),

samples as (
    -- To MSstats, one BioReplicate in several conditions is one subject.
    select distinct experiment, channel, condition, coalesce(subject, replicate) as replicate from design
)

select
    protein as "ProteinName",
    peptide as "PeptideSequence",
    charge as "PrecursorCharge",
    'NA' as "FragmentIon",
    'NA' as "ProductCharge",
    label_type as "IsotopeLabelType",
    coalesce(condition, experiment) as "Condition",
    coalesce(replicate, experiment) as "BioReplicate",
    run as "Run",
    intensity as "Intensity",
    gene as "Gene"
from peptide_intensities
join label_types using (experiment, channel)
join commonest_charges using (peptide)
left join samples using (experiment, channel)
left join genes using (protein)
where not is_shared and protein in (select protein from protein_groups where passes_fdr)
order by protein, peptide, run, label_type desc
