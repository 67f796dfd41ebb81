-- One row per loaded file, and per search of a run.
--   kind: run, matches (PSMs), proteins, annotations, transitions, amounts or search.
--   format: The file format, as told from the content.
--   name: The name of the run, or else of the file.
--   bytes: Size on disk.
--   modified_ns: When the file was last changed, in nanoseconds since 1970.
--   digest: SHA-256 of the content, after decompression.
--   notes: What the reader found odd or left out.
--   loaded_at: When it was loaded, in UTC.
--   removed_runs: Runs whose PSMs were removed from it, as it names them. Loading it again brings them back.
--   centroid_file: The Parquet file with a run's centroids, in the folder beside the warehouse; NULL if they are
--     inside.
--   summary: What was understood of it: format, runs, channels, score and decoys. NULL if format 1 loaded it.
--   relative_path: Where the file was when it was last given, seen from the warehouse's folder. NULL if that was before
--     format 5.
--   companion_path: The same for the MS2 file that goes with an MS1 file.
--   renamed_runs: The runs that --rename has given its PSMs to, by the names that it has for them.
--   search_setups: What a file of PSMs says of its searches: engine, database, and fixed and variable modifications.
--     NULL if it says nothing, or was loaded before format 7.
create table if not exists sources (
    source_id integer not null,
    kind varchar not null,
    format varchar not null,
    name varchar not null,
    path varchar not null,
    bytes bigint not null,
    modified_ns bigint not null,
    digest varchar not null,
    analyzer varchar,
    notes varchar[] not null,
    loaded_at timestamp not null,
    removed_runs varchar[] not null default [],
    centroid_file varchar,
    summary varchar,
    relative_path varchar,
    companion_path varchar,
    renamed_runs map(varchar, varchar),
    search_setups struct(engine varchar, version varchar, database varchar, fixed varchar[], variable varchar[])[]
)
