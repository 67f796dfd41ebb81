-- One row per experiment, protein group and channel.
-- @public @by-experiment
--   intensity: The sum over its peptides, shared ones left out; NULL unless measured.
--   peptides: Peptides in that sum.
--   status: measured, only_shared_peptides, or else the status of its peptides.
--   evidence: identified, extracted (seen without a PSM of its own) or absent.
with memberships as (
    select sequence, unnest(groups) as protein from peptide_proteins
),

own as (
    select experiment, sequence, channel, intensity, status, evidence, is_shared from peptide_intensities
)

select
    experiment, protein, channel,
    sum(intensity order by intensity) filter (not is_shared) as intensity,
    count(intensity) filter (not is_shared) as peptides,
    case
        when peptides > 0 then 'measured'
        else coalesce(min(status) filter (not is_shared), 'only_shared_peptides')
    end as status,
    case
        when bool_or(evidence = 'identified' and not is_shared) then 'identified'
        when peptides > 0 then 'extracted'
        else 'absent'
    end as evidence,
    protein_groups.is_contaminant,
    description, gene
from own
join memberships using (sequence)
join protein_groups using (protein)
where passes_fdr and not is_decoy
group by experiment, protein, channel, protein_groups.is_contaminant, description, gene
order by experiment, protein, channel
