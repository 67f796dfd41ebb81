-- One row per run and number of scans.
select run, scans as points_per_peak, count(*) as peaks
from elution_peaks
where status = 'measured'
group by all
order by all
