-- One row per protein group that the list of --normalize names.
select protein from protein_groups where is_on_list() and not is_decoy and _steps.is_listed_group(members, gene)
