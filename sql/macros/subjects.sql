-- Whether --normalize gave a list of proteins.
create or replace macro is_on_list() as setting('normalize') not in ('median', 'intensity', 'none');

-- Whether a protein is on that list, by its identifier or by a part between bars.
create or replace macro is_listed(protein) as
    list_has_any(string_split(setting('normalize'), ','), list_append(string_split(protein, '|'), protein))
