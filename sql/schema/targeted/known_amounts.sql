-- One row per amount that is known: of a heavy standard, or of the analyte in a run of a standard curve.
--   run: The run; NULL for every run.
--   peptide: The peptide, if it is for one.
--   protein: The protein, if it is for all its peptides; it may be a concatenated standard in the FASTA.
--   standard_amount: Of the heavy standard.
--   concentration: Of the analyte.
create table if not exists known_amounts (
    source_id integer not null,
    run varchar,
    peptide varchar,
    protein varchar,
    standard_amount double,
    concentration double,
    unit varchar
)
