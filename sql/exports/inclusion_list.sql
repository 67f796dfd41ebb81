-- One row per singlet, or pair that changes at least $fold, that no PSM identifies.
select
    run,
    round(mz, 5) as mz,
    charge,
    round(rt, 1) as rt,
    round(rt_start, 1) as rt_start,
    round(rt_end, 1) as rt_end,
    round(intensity) as intensity,
    round(log2_change, 2) as log2_change,
    if(rank = $singlet_pair_rank, 'singlet', 'changed') as reason
from inclusion_candidates
where rank = $singlet_pair_rank or abs(log2_change) >= log2($fold)
order by run, rt, mz
