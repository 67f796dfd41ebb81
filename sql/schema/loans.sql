-- One row per run and other run whose matches serve it, as given to --serve.
--   lender: The run that the matches were made in. It need not be loaded.
create table if not exists loans (run varchar not null, lender varchar not null)
