-- One row per site and multiplicity, with the peptides that it rests on: the localised ones, if it has any.
with judged as (
    select *, coalesce(localization, 0) >= setting('min_localization')::double as is_localized
    from peptide_sites
    qualify is_localized = bool_or(is_localized) over (partition by protein, site, modification, multiplicity)
)

select
    row_number() over (order by protein, min(position), site, modification, multiplicity)::integer as site_id,
    protein, min(position) as position, min(residue) as residue, modification, multiplicity, site,
    min(sequence_window) as sequence_window,
    max(localization) as localization,
    is_localized,
    bool_and(is_shared) as is_shared,
    list(peptide order by peptide) as members
from judged
group by protein, site, modification, multiplicity, is_localized
