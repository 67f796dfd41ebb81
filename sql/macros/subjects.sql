-- Whether --normalize gave a list of proteins, and whether one is on it, by identifier or by a part between bars.
create or replace macro is_on_list() as setting('normalize') not in ('median', 'intensity', 'none');

create or replace macro is_listed(protein) as
    list_has_any(string_split(setting('normalize'), ','), list_append(string_split(protein, '|'), protein))
