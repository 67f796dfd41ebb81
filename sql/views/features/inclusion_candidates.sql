-- One row per pair or singlet that no PSM identifies, with what a second run needs to pick it.
--   mz: The monoisotopic m/z of its stronger side.
--   rt_start: When that begins to elute.
--   rt_end: When it ends.
--   intensity: Its peak area.
--   log2_change: The pair's ratio minus the median of its run; NULL for a singlet.
with uncontested as (
    select
        run, feature_id, partner_id, channel, rank, log2_ratio,
        log2_ratio - median(log2_ratio) over (partition by run, channel) as log2_change
    from pairs
    where rank <= $last_settled_pair_rank or rank = $singlet_pair_rank
),

identified_masses as (
    select distinct run, round(mass, 1) as rounded_mass, rt_start, rt_end
    from pair_matches
    join features using (run, feature_id)
),

-- By mass, since a peptide that was identified at one charge is not wanted at another.
unidentified as (
    select uncontested.*
    from uncontested
    join features as light using (run, feature_id)
    anti join identified_masses as identified
        on identified.run = uncontested.run
        and identified.rounded_mass = round(light.mass, 1)
        and light.rt between identified.rt_start and identified.rt_end
),

most_changed_channels as (
    select
        run, feature_id, log2_change, rank,
        case when log2_ratio > 0 then partner_id else feature_id end as stronger_id
    from unidentified
    qualify row_number() over (partition by run, feature_id order by abs(log2_change) desc, channel) = 1
)

select candidates.run, candidates.feature_id, mz, charge, rt, rt_start, rt_end, intensity, log2_change, rank
from most_changed_channels as candidates
join features as stronger on stronger.run = candidates.run and stronger.feature_id = candidates.stronger_id
