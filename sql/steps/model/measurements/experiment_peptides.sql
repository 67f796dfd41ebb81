-- One row per experiment, peptide (identified or matched between runs) and channel, with the status it gets if nothing
-- was measured.
-- @inline
with identified as materialized (
    select
        experiment, peptide, sequence, count(*) as psms, min(status) as status,
        list(channel) as identified_in
    from psms
    join experiments using (run)
    where status in ('accepted', 'no_label_site', 'no_spectrum', 'unknown_residue')
        and peptide not in (from doubted_peptides)
    group by all
),

sequences as (
    select distinct peptide, sequence from run_peptides where passes_fdr and not is_decoy
),

sought_peptides as (
    from identified
    union all by name
    select distinct
        experiment, peptide, sequence, 0 as psms, 'accepted' as status, []::varchar[] as identified_in,
        true as is_listed
    from targeted_peptides
    join experiments using (run)
    where (experiment, peptide) not in (select experiment, peptide from identified where status = 'accepted')
    union all by name
    select distinct experiment, peptide, sequence, 0 as psms, 'accepted' as status, []::varchar[] as identified_in
    from transferred_ions
    join experiments using (run)
    join sequences using (peptide)
    anti join identified using (experiment, peptide)
),

used_channels as (
    select experiment, channel from assays
    union
    select experiment, reference from reference_channels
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
    psms = 0 and is_listed is null as is_transferred, channel = reference as is_reference,
    list_contains(identified_in, channel) as is_identified,
    coalesce(is_shared, false) as is_shared,
    coalesce(is_contaminant, false) as is_contaminant,
    case
        when status != 'accepted' then status
        when lacks_scans and experiment not in (select experiment from isolation_windows join experiments using (run))
            then 'no_survey_scans'
        when is_curated and lacks_scans is not false then 'excluded'
        when is_impure then 'impure_precursor'
        else 'no_signal'
    end as reason
from sought_peptides
join used_channels using (experiment)
join reference_channels using (experiment)
left join curated using (experiment, peptide)
left join impure using (experiment, peptide)
left join scanned using (experiment, peptide)
left join peptide_proteins using (sequence)
