-- $contaminant_prefix = '(?i)(^|\|)(con__|cont_|contam_|contaminant_|crap[-_])(ensembl:|refseq:|h-inv:)?': of MaxQuant,
--     FragPipe and the usual lists
-- $after_database = '(?:^|\|)(?:sp|tr|ref|gb|emb|dbj|lcl)\|(?:cRAP\d+\|)?([^|]+)': as UniProt and NCBI write it
-- $before_names = '^([A-Z]\d[A-Z\d]{3}\d(?:[A-Z\d]{3}\d)?(?:-\d+|ups)?|ENS[A-Z]*\d[\d.]*)\|': as cRAP,
--     UPS and GENCODE write it

-- The accession in an identifier that has no prefix. One of an unknown form is its own.
create or replace macro _steps.accession_between_bars(identifier) as coalesce(
    nullif(regexp_extract(identifier, $after_database, 1), ''),
    nullif(regexp_extract(identifier, $before_names, 1), ''),
    identifier
);

-- A protein's accession, however a file spells it. OpenSWATH and Skyline list proteins as 2/A/B, which gives A;B.
create or replace macro _steps.accession_of(identifier) as array_to_string(
    list_transform(
        case when regexp_matches(identifier, '^\d+/.') then string_split(identifier, '/')[2:] else [identifier] end,
        lambda listed: _steps.accession_between_bars(regexp_replace(listed, $contaminant_prefix, '\1', 'g'))
    ),
    ';'
);

-- What a protein group can be asked for by, in capitals: its genes, and of each member the identifier, the accession
-- and the parts between bars other than a database's tag.
create or replace macro _steps.names_of(members, gene) as list_transform(
    members || flatten(list_transform(members, lambda member: list_append(
        list_filter(string_split(member, '|'), lambda part: not regexp_full_match(part, '[a-z]{0,3}')),
        _steps.accession_of(member)
    ))) || regexp_extract_all(coalesce(gene, ''), '[^;]+'),
    lambda name: upper(name)
);

-- Whether the list of --normalize names a protein group.
create or replace macro _steps.is_listed_group(members, gene) as
    list_has_any(string_split(upper(setting('normalize')), ','), _steps.names_of(members, gene))
