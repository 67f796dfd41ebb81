-- One row per run that --search has identified: its settings, and what was learned. Its PSMs are in `matches`.
-- @per-run
--   engine: The search engine and its version.
--   enzyme: As --enzyme names it.
--   missed_cleavages: The most in one peptide.
--   fixed_modifications: Beside the label.
--   variable_modifications: Up to three on one peptide.
--   spectra: The MS/MS spectra that were searched.
--   proteins: The FASTA entries, without decoys.
--   decoys: fasta, if the FASTA has its own; else reversed, for each peptide between its end residues.
--   first_pass_psms: The PSMs that the offsets and tolerances were learned from. At 0 they are defaults.
--   precursor_offset_ppm: How far precursors read too high, beyond the jumps in `mass_calibration`: the median of a
--     curve over time and m/z, which is taken off.
--   precursor_tolerance_ppm: The half width around each isotope that may have been picked.
--   fragment_offset_ppm: The same for fragments.
--   fragment_tolerance: The half width, in `fragment_unit`.
--   fragment_unit: ppm; or m/z, for an ion trap.
--   score_name: discriminant; or with too few PSMs to learn one, the raw hyperscore or correlation.
--   seconds: How long the search took.
create table if not exists searches (
    run varchar not null,
    source_id integer not null,
    engine varchar not null,
    label varchar not null,
    enzyme varchar not null,
    missed_cleavages integer not null,
    fixed_modifications varchar[] not null,
    variable_modifications varchar[] not null,
    spectra integer not null,
    proteins integer not null,
    decoys varchar not null,
    first_pass_psms integer not null,
    precursor_offset_ppm double not null,
    precursor_tolerance_ppm double not null,
    fragment_offset_ppm double not null,
    fragment_tolerance double not null,
    fragment_unit varchar not null,
    score_name varchar not null,
    seconds double not null
)
