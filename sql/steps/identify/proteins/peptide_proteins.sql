-- One row per identified target sequence: the protein groups that hold it.
-- @public
--   protein: The group with the most sequences among those that hold it.
--   groups: The leading proteins of all groups that hold it.
select
    sequence,
    first(protein order by not passes_fdr, sequences desc, protein) as protein,
    list(protein order by protein) as groups,
    count(*) filter (passes_fdr) > 1 as is_shared,
    bool_or(is_contaminant) as is_contaminant
from sequence_proteins
join protein_groups using (protein, is_decoy)
where not is_decoy
group by sequence
order by sequence
