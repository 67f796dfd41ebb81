-- One row per experiment and peptide that something has kept from being measured: the status that it then gets.
-- @inline
with unusable as (
    select experiment, peptide, min(status) as status
    from psms
    join experiments using (run)
    where _steps.is_sought(status) and peptide in (select peptide from psms where status != 'accepted')
    group by all
    having min(status) != 'accepted'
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
),

reasons as (
    select
        experiment, peptide,
        case
            when status is not null then status
            when lacks_scans
                and experiment not in (select experiment from isolation_windows join experiments using (run))
                then 'no_survey_scans'
            when is_curated and lacks_scans is not false then 'excluded'
            when is_impure then 'impure_precursor'
        end as obstacle
    from scanned
    full join impure using (experiment, peptide)
    full join curated using (experiment, peptide)
    full join unusable using (experiment, peptide)
)

from reasons where obstacle is not null
