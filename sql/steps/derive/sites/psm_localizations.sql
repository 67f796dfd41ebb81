-- One row per accepted PSM and modified residue: how sure it is that the modification is there.
-- @public
--   place: In the peptide, from 1.
--   residue: Its letter.
--   probability: NULL if the file gives none and there is no spectrum.
--   basis: file; only_place, if the peptide has no other; or spectrum, computed from its fragments.
with modified_psms as (
    select run, psm_id, source_id, peptide from psms
    where status = 'accepted' and peptide in (select peptide from modified_residues)
),

with_given as (
    select
        modified_psms.run, psm_id, modified_psms.peptide, place, residue, modification, is_only_place,
        list_filter(localizations, lambda own: coalesce(own.modification = modification, true)) as given,
        coalesce(
            list_max([own.probability for own in given if own.place = place]),
            list_min([own.probability for own in given if own.place is null]),
            -- A list of places leaves out the unlikely ones.
            if(len([own for own in given if own.modification = modification]) > 0, 0, null)
        ) as of_file
    from modified_psms
    join modified_residues using (peptide)
    join read_matches using (run, psm_id, source_id)
    join matches using (run, source_id, match_number)
    where is_borrowed = (lender is not null)
)

select distinct
    run, psm_id, peptide, place, residue, modification,
    coalesce(of_file, if(is_only_place, 1, round(probabilities[place], 4))) as probability,
    case
        when of_file is not null then 'file'
        when is_only_place then 'only_place'
        when probability is not null then 'spectrum'
    end as basis
from with_given
left join spectrum_localizations using (run, psm_id, modification)
order by run, psm_id, place
