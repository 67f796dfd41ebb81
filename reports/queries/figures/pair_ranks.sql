-- One row per run and rank.
select run, format('{:g}', rank::double) as rank, count(*) as pairs
from pairs
group by all
order by all
