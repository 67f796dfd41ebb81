-- One row per kind of measurement whose own errors get a factor of their own. All others are in stratum 0.
-- @inline
with strata (stratum, source, crowding) as (
    values
        (1, 'survey', 'clean'), (2, 'survey', 'touched'), (3, 'survey', 'crowded'),
        (4, 'fragments', 'clean'), (5, 'fragments', 'touched'), (6, 'fragments', 'crowded'),
        (7, 'feature', null)
)

from strata
