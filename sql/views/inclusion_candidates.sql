-- One row per pair or singlet that no match names, with what a second run needs to pick it.
--   mz: The monoisotopic m/z of its stronger side.
--   rt_start: When that begins to elute.
--   rt_end: When it ends.
--   intensity: Its peak area.
--   log2_change: The pair's ratio minus the median of its run; NULL for a singlet.
with centred as (
    select *, log2_ratio - median(log2_ratio) over (partition by run, channel) as log2_change
    from pairs
    where rank <= 3 or rank = 5
),

-- A peptide that was identified at one charge is not wanted at another.
named as (
    select distinct run, round(mass, 1) as mass_bucket, features.rt, rt_start, rt_end
    from pair_matches
    join features using (run, feature_id)
),

unnamed as (
    select centred.*
    from centred
    join features as light using (run, feature_id)
    where not exists (
        from named
        where named.run = centred.run and mass_bucket = round(light.mass, 1) and light.rt between named.rt_start and named.rt_end
    )
    qualify row_number() over (partition by run, feature_id order by abs(log2_change) desc, channel) = 1
)

select
    unnamed.run, unnamed.feature_id, stronger.mz, stronger.charge, stronger.rt, rt_start, rt_end, intensity, log2_change, rank
from unnamed
join features as stronger
    on stronger.run = unnamed.run
    and stronger.feature_id = case when log2_ratio > 0 then partner_id else unnamed.feature_id end
