-- One row per distinct FASTA entry, with decoys flagged.
-- @inline
select
    protein,
    min(description) as description,
    sequence,
    regexp_matches(protein, setting('decoy_pattern')) as is_decoy
from proteins
group by protein, sequence
