-- One row per part of a roll-up, which is a step after those of single runs: what it was made from, and what it holds.
-- @internal
--   part: An experiment or a group of them; empty for a step that is stored whole.
--   fingerprint: A hash of the step's code and settings, and of the `contents` that this part read.
--   contents: Checksums of its rows, by experiment or run if they have one.
create table if not exists _steps.result_parts (
    step varchar not null,
    part varchar not null,
    fingerprint varchar not null,
    contents map(varchar, varchar) not null,
    row_count bigint not null,
    seconds double not null,
    finished_at timestamp not null
)
