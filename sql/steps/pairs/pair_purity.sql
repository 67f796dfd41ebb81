-- One row per run: the label's enrichment, from the small peak below strong heavy features.
-- @per-run
with heavy as (
    select
        multiplets.run, heavy_atoms[members[-1].channel_index + 1] as atoms,
        round(shifts[members[-1].channel_index + 1] / atoms) as step, height, isotopes, level
    from multiplets
    join ranked_multiplets using (run, multiplet_id)
    join label_shifts using (run, open_sites)
    join feature_candidates on feature_candidates.run = multiplets.run and feature_id = members[-1].feature_id
    -- Nearer than this, the lighter channel's own isotopes lie there too.
    where unsettled_rank is null and atoms > 0 and level >= 30 and shifts[members[-1].channel_index + 1] > 3.5
    qualify row_number() over (partition by multiplets.run order by level * atoms desc, multiplet_id) <= 200
),

-- One light atom among n moves n(1 - p)/p of every peak down, so the monoisotopic peak also gains from the next.
odds as (
    select
        run, atoms,
        coalesce(list_filter(isotopes, lambda peak: peak.isotope = -step)[1].height, 0) / height as below,
        coalesce(list_filter(isotopes, lambda peak: peak.isotope = step)[1].height, 0) / height as above
    from heavy
)

select
    run,
    coalesce(
        setting('enrichment')::double,
        if(count(atoms) >= 10 and median(below) > 0, 1 / (1 + median(below * (1 + below * above) / atoms)), 0.99)
    ) as enrichment
from experiments
left join odds using (run)
group by run
