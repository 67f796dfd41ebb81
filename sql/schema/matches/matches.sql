-- One row per best-ranked PSM of an identification file or of --search, as it was given. `psms` is the usable form.
-- @per-run
--   match_number: Its place among the file's best-ranked PSMs, from 1.
--   named_run: The run as the file names it; `run` differs after --rename.
--   scan: The scan number that the file gives.
--   peptide: ProForma, with the label.
--   channel: The channel, if the file states one.
--   mass: The neutral mass that the engine calculated.
--   is_decoy: Whether the file itself marks it as a decoy; NULL when it does not say.
--   engine_q: The engine's own q-value, if it gives one; 0 if it wrote only what passed its filter.
--   intensities: What another program measured, by channel. They count when the run has no spectra.
--   concentration: The analyte's known concentration, in a report of a standard curve.
--   precursor_mass: The neutral mass that was measured.
--   search: Tells apart the searches in one file.
--   fault: Why its peptide cannot be read, if so. `peptide` then holds the file's text.
--   lender: The run that it was made in, if it is an identification from another run; see `shared_ids`.
--   study_q: The program's own q-value for the peptide over all its runs, if it gives one.
--   localizations: The file's probabilities that a modification is at a place in the peptide, from 1. Without a place,
--     wherever `peptide` has it; without a name, any.
--   protein_start: Where the peptide starts in the first of `proteins`, from 1, if the file says.
--   genes: For each of the first of `proteins`, the gene or genes that the file names with it.
create table if not exists matches (
    source_id integer not null,
    match_number integer not null,
    run varchar not null,
    named_run varchar not null,
    scan integer,
    native_id varchar,
    rt double,
    charge smallint,
    peptide varchar not null,
    proteins varchar[] not null,
    channel varchar,
    mass double,
    score double,
    score_name varchar,
    is_decoy boolean,
    engine_q double,
    intensities map(varchar, double),
    concentration double,
    precursor_mass double,
    search integer not null,
    fault varchar,
    lender varchar,
    study_q double,
    localizations struct(place integer, modification varchar, probability double)[],
    protein_start integer,
    mobility double,
    genes varchar[]
)
