-- One row per distinct FASTA entry, flagged.
-- @inline
select
    protein, description, sequence,
    regexp_matches(protein, setting('decoy_pattern')) as is_decoy
from (select protein, sequence, min(description) as description from proteins group by all)
