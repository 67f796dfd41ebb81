-- One row per run and stretch of time.
with tuning as (
    select 300 as stretches  -- of a run; enough for a line, and keeps the page small
),

-- MS1 scans, if the run has any.
lowest_level_spectra as (
    select run, rt, total_intensity
    from spectra
    where rt is not null
    qualify ms_level = min(ms_level) over (partition by run)
),

spectra_by_stretch as (
    select run, rt, total_intensity, ntile(stretches) over (partition by run order by rt) as stretch
    from lowest_level_spectra
    cross join tuning
)

select run, avg(rt) / 60 as minutes, avg(total_intensity) as ion_current
from spectra_by_stretch
group by run, stretch
order by run, minutes
