-- One row per run that is being quantified: its experiment and its label.
-- @per-run
--   label_definition: The label as the UDFs take it: a built-in name, shifts by site, or TOML text.
--   is_imported: Whether it has no spectra, and its intensities are another program's.
create table if not exists experiments (
    run varchar not null,
    experiment varchar not null,
    label varchar not null,
    label_definition varchar not null,
    is_imported boolean not null
)
