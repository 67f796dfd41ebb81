-- One row per experiment, peptide (identified, listed or matched between runs) and channel.
--   reason: The status that it gets if nothing was measured.
-- @inline
with identified as materialized (
    select experiment, peptide, count(*) as psms, bit_or(1::bigint << channel_index) as identified_channels
    from psms
    join experiments using (run)
    left join channels using (run, channel)
    where _steps.is_sought(status) and peptide not in (from doubted_peptides)
    group by all
),

listed as (
    from identified
    union all by name
    select distinct experiment, peptide, 0 as psms, true as is_listed
    from targeted_peptides
    join experiments using (run)
    anti join identified using (experiment, peptide)
    union all by name
    select distinct experiment, peptide, 0 as psms
    from transferred_ions
    join experiments using (run)
    anti join identified using (experiment, peptide)
    where peptide not in (from doubted_peptides)
)

select
    experiment, peptide, sequence, protein, channel, psms,
    psms = 0 and is_listed is null as is_transferred, is_reference,
    coalesce(identified_channels, 0) >> channel_index & 1 = 1 as is_identified,
    is_shared, is_contaminant, coalesce(obstacle, 'no_signal') as reason
from listed
join quantified_peptides using (peptide)
left join peptide_obstacles using (experiment, peptide)
join shown_channels using (experiment)
