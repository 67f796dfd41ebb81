-- One row per run and stretch of time, 300 in all.
select run, avg(rt) / 60 as minutes, avg(total_intensity) as ion_current
from (
    select *, ntile(300) over (partition by run order by rt) as stretch
    from (from spectra where rt is not null qualify ms_level = min(ms_level) over (partition by run))
)
group by run, stretch
order by run, minutes
