-- One row per batch of a study that has several.
-- @needs-design
select batch from study_samples group by batch qualify count(*) over () > 1
