-- One row per result that stays in a worker's Parquet file, in the folder of the centroids.
-- @internal
--   part: Its run, or as in `result_parts`.
--   file: The file's name.
create table if not exists _steps.result_files (
    step varchar not null,
    part varchar not null,
    file varchar not null
)
