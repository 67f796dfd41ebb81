-- One row per experiment, peptide (identified or matched between runs) and channel, with the status it gets if nothing
-- was measured.
-- @inline
with identified as materialized (
    select
        experiment, peptide, count(*) as psms, min(status) as status,
        bit_or(1::bigint << channel_index) as identified_channels
    from psms
    join experiments using (run)
    left join channels using (run, channel)
    where _steps.is_sought(status) and peptide not in (from doubted_peptides)
    group by all
),

listed as (
    from identified
    union all by name
    select distinct experiment, peptide, 0 as psms, 'accepted' as status, true as is_listed
    from targeted_peptides
    join experiments using (run)
    anti join identified on identified.experiment = experiments.experiment
        and identified.peptide = targeted_peptides.peptide and status = 'accepted'
    union all by name
    select distinct experiment, peptide, 0 as psms, 'accepted' as status
    from transferred_ions
    join experiments using (run)
    anti join identified using (experiment, peptide)
    where peptide not in (from doubted_peptides)
),

curated as (
    select experiment, peptide, bool_or(is_excluded or len(excluded_charges) + len(excluded_psms) > 0) as is_curated
    from corrections
    join experiments using (run)
    group by all
),

impure as (
    select experiment, peptide, max(purity) < setting('min_purity')::double as is_impure
    from psms
    join precursor_purities using (run, scan)
    join experiments using (run)
    where status = 'accepted'
    group by experiment, peptide
),

scanned as (
    select experiment, peptide, bool_and(status = 'no_survey_scans') as lacks_scans
    from elution_peaks
    join experiments using (run)
    group by all
)

select
    experiment, peptide, sequence, protein, channel, psms,
    psms = 0 and is_listed is null as is_transferred, is_reference,
    coalesce(identified_channels, 0) >> channel_index & 1 = 1 as is_identified,
    is_shared, is_contaminant,
    case
        when status != 'accepted' then status
        when lacks_scans and experiment not in (select experiment from isolation_windows join experiments using (run))
            then 'no_survey_scans'
        when is_curated and lacks_scans is not false then 'excluded'
        when is_impure then 'impure_precursor'
        else 'no_signal'
    end as reason
from listed
join quantified_peptides using (peptide)
left join curated using (experiment, peptide)
left join impure using (experiment, peptide)
left join scanned using (experiment, peptide)
join shown_channels using (experiment)
