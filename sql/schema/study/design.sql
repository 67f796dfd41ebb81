-- One row per run and channel of the design table, without the runs that were removed.
--   line: Its line in the file.
--   condition: What the sample is. A channel that is empty, unused or NA is left out.
--   replicate: The biological replicate. Experiments that repeat a condition and replicate are technical replicates.
--   is_reference: Whether it is the channel that an isobaric kit's ratios are taken over.
--   subject: The person, animal or culture that several samples come from.
--   batch: The group in which it was prepared or measured.
--   covariates: The table's other columns, by their names in small letters and digits. See --covariate.
--   condition_order: The place of its condition in the table as it was given, from 1. The first is the baseline.
create table if not exists design (
    line integer not null,
    run varchar not null,
    experiment varchar not null,
    channel varchar not null,
    condition varchar not null,
    replicate varchar not null,
    fraction varchar,
    is_reference boolean not null,
    subject varchar,
    batch varchar,
    covariates map(varchar, varchar),
    condition_order integer
)
