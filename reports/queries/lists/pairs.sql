-- One row per pair that no PSM identifies.
select
    run || ' ' || feature_id as key,
    round(mz, 4) as mz,
    charge,
    round(rt / 60, 2) as minutes,
    run, channel,
    round(mass_shift, 3) as mass_shift,
    round(log2_ratio, 3) as log2_ratio,
    rank::double as rank,
    round(light_intensity + channel_intensity) as intensity
from pairs
anti join pair_matches using (run, feature_id)
where rank < 5  -- not a singlet
order by intensity desc, run, feature_id, channel
