-- Whether anything is to be taken off. In a pulse, the typical ratio is what is being measured.
create or replace macro is_normalized() as setting('normalize') != 'none' and setting('pulse') is null;

-- Whether --normalize gave a list of proteins.
create or replace macro is_on_list() as is_normalized() and setting('normalize') not in ('median', 'intensity');

-- Whether that list names a protein by its identifier or accession.
create or replace macro is_listed(protein) as _steps.is_listed_group([protein], null);

-- Whether a condition is named as a standard that is mixed into the samples.
create or replace macro is_standard(condition) as
    regexp_full_match(lower(condition), '(internal )?standard|spike([ _-]?in)?|super[ _-]?silac');

-- Whether a condition of the design says that its channel holds no sample. NA does, but Na is sodium.
create or replace macro is_unused(condition) as
    regexp_full_match(condition, '(?i:(empty|unused)[ _.-]?\d*|not used|#?n/a)|NA|na');

-- The gene in a FASTA header of UniProt, Ensembl, NCBI, TAIR or GENCODE.
create or replace macro gene_in(protein, description) as coalesce(
    nullif(regexp_extract(description, '(?:\bGN=|\bgene_symbol:|\bgene=|\bSymbols: +)([^\s\],;|]+)', 1), ''),
    nullif(regexp_extract(protein, '^ENS\w*P[\d.]+\|(?:[^|]*\|){5}([^|]+)\|', 1), '')
)
