-- One row per 20 Da band of peptide mass: its isotope profile and mass defect, from the FASTA or random peptides.
-- @public
--   band: Holds the masses from 20 x band up to the next.
--   median: Each isotope's median height over the monoisotopic peak's.
--   low: The mean of the lowest 5%.
--   high: The mean of the highest 5%.
--   defect: Mean mass minus nominal mass, in Da.
--   defect_sd: Its standard deviation.
-- $most_digested_proteins = 1000: a sample shows the usual compositions; a whole FASTA would only cost time
-- $most_digested_peptides = 100000: more than those proteins have, unless an entry is a whole translated genome
with sampled_proteins as (
    select sequence
    from fasta_entries
    where not is_decoy
    order by hash(sequence)
    limit $most_digested_proteins
),

-- Trypsin cuts after K or R, unless P follows; those are hidden in lower case.
cleavable as (
    select replace(replace(sequence, 'KP', 'kP'), 'RP', 'rP') as sequence from sampled_proteins
),

-- No peptide spans a stop codon or a gap.
digest as (
    select distinct upper(unnest(regexp_extract_all(sequence, '[^KR*-]*[KR]'))) as peptide from cleavable
),

sampled_peptides as (
    select peptide from digest order by hash(peptide) limit $most_digested_peptides
)

select unnest(isotope_bands(list(peptide order by hash(peptide))), max_depth := 2)
from sampled_peptides
