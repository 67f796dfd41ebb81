-- One row per peptide, MSstats run and label type. Each channel other than the reference is a run, in which it is H.
with offered as (
    select distinct experiment, channel, reference from channels join experiments using (run) join reference_channels using (experiment)
),

partners as (
    select experiment, reference, channel as partner
    from offered
    qualify channel != reference or count(*) over (partition by experiment) = 1
),

sides as (
    select experiment, experiment || if(count(*) over (partition by experiment) > 1, ' ' || partner, '') as run, reference, partner
    from partners
),

cells as (
    select experiment, run, reference as channel, 'L' as type from sides
    union all
    select experiment, run, partner, 'H' from sides where partner != reference
),

charges as (
    select peptide, arg_max(charge, (seen, -charge)) as charge
    from (
        select peptide, charge, count(*) as seen
        from (select peptide, charge from psms where status = 'accepted' union all select peptide, charge from transition_areas)
        group by all
    )
    group by peptide
)

select
    protein as "ProteinName", peptide as "PeptideSequence", charge as "PrecursorCharge", 'NA' as "FragmentIon",
    'NA' as "ProductCharge", type as "IsotopeLabelType", coalesce(condition, experiment) as "Condition",
    coalesce(replicate, experiment) as "BioReplicate", run as "Run", intensity as "Intensity"
from peptide_intensities
join cells using (experiment, channel)
join charges using (peptide)
left join (select distinct experiment, channel, condition, replicate from design) using (experiment, channel)
where not is_shared and protein in (select protein from protein_groups where passes_fdr)
order by protein, peptide, run, type desc
