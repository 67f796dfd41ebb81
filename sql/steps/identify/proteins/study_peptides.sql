-- One row per peptide with a PSM that passes the FDR filter, decoys included: all that protein inference needs of them.
--   proteins: All that the search engines gave it.
--   has_error_rate: Whether all of those PSMs are in lists that give one.
--   is_sought: Whether any of them could be quantified, or has a status that says why not.
--   study_q_value: As in `run_peptides`.
with stated as (
    select as_leucine(psms.peptide) as spelling, psms.is_decoy, min(study_q) as stated_q
    from psms
    join read_matches using (run, psm_id, source_id)
    join matches using (run, source_id, match_number)
    where study_q is not null and run in (select run from matches where study_q is not null)
    group by all
),

assignments as (
    select
        peptide, sequence, is_decoy, proteins,
        max(score) as score,
        bool_and(has_error_rate) as has_error_rate,
        bool_or(is_programs_choice) as is_programs_choice,
        bool_or(_steps.is_sought(status)) as is_sought
    from psms
    join search_lists using (run, source_id)
    where score_kind = coalesce(score_name, '') and passes_fdr
    group by peptide, sequence, is_decoy, proteins
),

passing as (
    select
        peptide, sequence, as_leucine(peptide) as spelling, is_decoy,
        list_sort(list_distinct(flatten(list(proteins)))) as proteins,
        max(score) as score,
        bool_and(has_error_rate) as has_error_rate,
        bool_or(is_sought) as is_sought,
        bool_and(bool_and(has_error_rate and is_programs_choice is not true))
            over (partition by spelling, is_decoy) as is_rated
    from assignments
    group by peptide, sequence, is_decoy
),

of_study as (
    select spelling, is_decoy, q_value from peptide_q_values where run is null
)

select
    peptide, sequence, is_decoy, proteins, score, has_error_rate, is_sought,
    case when sequence is not null then greatest(if(is_rated, q_value, null), stated_q) end as study_q_value,
    coalesce(study_q_value <= coalesce(setting('peptide_fdr'), setting('fdr'))::double, true) as passes_fdr
from passing
left join stated using (spelling, is_decoy)
left join of_study using (spelling, is_decoy)
