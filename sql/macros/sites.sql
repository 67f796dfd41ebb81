-- $artefact_pattern = '(Di)?[Oo]xidation|Deamidated|Carbamyl|Ammonia-loss|.*[Pp]yro-.*|Met-loss.*': of handling
-- $alkylation_pattern = 'Carb(amido|oxy)methyl|Methylthio|Propionamide|Pyridylethyl|Nethylmaleimide': of cysteine
-- $label_pattern = '(TMT|iTRAQ|mTRAQ|ICAT|Label:).*|.*:\d+[A-Z]\(.*': as other programs' tables keep them

-- Whether a modification is one that cells regulate or a probe, or --site-mod names it.
create or replace macro is_site_modification(name) as
    list_contains(string_split(coalesce(setting('site_mod'), ''), ','), name)
    or not regexp_full_match(name, concat_ws('|', $artefact_pattern, $alkylation_pattern, $label_pattern));

-- Each of those on a residue of a ProForma peptide, with its place from 1.
create or replace macro site_modifications(peptide) as flatten(list_transform(
    regexp_extract_all(regexp_replace(peptide, '^\[.*?\]-', ''), '[A-Z](?:\[(?:[^\[\]]|\[[^\[\]]*\])*\])*|-\[.*'),
    lambda part, place: [
        {'place': place::integer, 'residue': part[1], 'modification': name}
        for name in regexp_extract_all(part, '\[((?:[^\[\]]|\[[^\[\]]*\])*)\]', 1)
        if part[1] != '-' and is_site_modification(name)
    ]
));

-- The residues that a modification could be on, given those that it was seen on.
create or replace macro possible_residues(modification, seen) as array_to_string(
    list_sort(list_distinct(seen || case when modification = 'Phospho' then ['S', 'T', 'Y'] else [] end)), ''
);

-- A time such as 6, 30 min or 2 d, in hours; NULL if it is none.
create or replace macro hours_of(text) as
    try_cast(replace(regexp_extract(text, '^\s*(\d+[.,]?\d*|[.,]\d+)', 1), ',', '.') as double)
    * case rtrim(regexp_replace(lower(trim(text)), '^[\d.,]+\s*|(?:(ec|ond|in|ute|r|ay|k)s)$', '\1', 'g'), '.')
        when '' then 1 when 'h' then 1 when 'hr' then 1 when 'hour' then 1
        when 's' then 1 / 3600 when 'sec' then 1 / 3600 when 'second' then 1 / 3600
        when 'm' then 1 / 60 when 'min' then 1 / 60 when 'minute' then 1 / 60
        when 'd' then 24 when 'day' then 24 when 'w' then 168 when 'wk' then 168 when 'week' then 168
    end;

-- A design row's time, under any of the column's names.
create or replace macro time_of(covariates) as coalesce(
    covariates['time'], covariates['timeh'], covariates['timehours'], covariates['hours'], covariates['timepoint'],
    covariates['timemin'] || ' min'
);

-- log2 of the rate of loss, per hour, from log2 of new over old. Of new residues only the share `incorporation` is
-- labelled, so a new peptide with several `sites` looks new if all are, and old if none is. Infinite if none is left.
create or replace macro log2_loss_rate(log2_ratio, hours, incorporation, sites) as list_transform(
    [1 / (2 ^ -log2_ratio * incorporation ^ sites + 1 - (1 - incorporation) ^ sites)],
    lambda new: case when new >= 1 then 'inf'::double when new < 1e-12 then '-inf' else log2(-ln(1 - new) / hours) end
)[1]
