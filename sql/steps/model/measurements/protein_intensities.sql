-- One row per experiment, protein group and channel.
-- @public @by-experiment
--   intensity: The sum over its peptides, shared ones left out; NULL unless measured.
--   peptides: Peptides in that sum.
--   status: measured, only_shared_peptides, or else the status of its peptides.
--   evidence: identified, extracted (seen without a PSM of its own) or absent.
with memberships as (
    select peptide, unnest(groups, max_depth := 2) from quantified_peptides
),

described as (
    select distinct protein, is_contaminant, description, gene from memberships
),

summed as (
    select
        experiment, memberships.protein, channel,
        _steps.steady_sum(if(is_shared, null, intensity)) as summed_intensity,
        count(if(is_shared, null, intensity)) as peptides,
        min(if(is_shared, null, status)) as reason,
        bool_or(evidence = 'identified' and not is_shared) as is_identified
    from peptide_intensities
    join memberships using (peptide)
    group by all
)

select
    experiment, protein, channel, summed_intensity as intensity, peptides,
    if(peptides > 0, 'measured', coalesce(reason, 'only_shared_peptides')) as status,
    case when is_identified then 'identified' when peptides > 0 then 'extracted' else 'absent' end as evidence,
    is_contaminant, description, gene
from summed
join described using (protein)
order by experiment, protein, channel
