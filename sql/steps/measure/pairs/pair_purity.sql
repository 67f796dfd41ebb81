-- One row per run: the label's enrichment, from the small peak below strong heavy features.
-- @per-run
-- $least_enrichment_level = 30: in detection limits; the peak below a weaker feature is not seen
-- $least_enrichment_shift_da = 3.5: nearer than this, the lighter channel's own isotopes lie there too
-- $most_enrichment_features = 200: those whose peak below should be the highest
-- $least_enrichment_features = 10: with fewer, the typical enrichment is assumed
-- $typical_label_enrichment = 0.99: as labelled reagents are commonly sold
with heaviest_members as (
    select
        run, multiplet_id,
        members[-1].feature_id as feature_id,
        heavy_atoms[members[-1].channel_index + 1] as atoms,
        shifts[members[-1].channel_index + 1] as mass_shift
    from multiplets
    join ranked_multiplets using (run, multiplet_id)
    join label_shifts using (run, open_sites)
    where unsettled_rank is null
),

strong_features as (
    select run, atoms, height, isotopes, round(mass_shift / atoms) as da_per_atom
    from heaviest_members
    join feature_candidates using (run, feature_id)
    where atoms > 0 and level >= $least_enrichment_level and mass_shift > $least_enrichment_shift_da
    qualify row_number() over (partition by run order by level * atoms desc, multiplet_id) <= $most_enrichment_features
),

-- One light atom among n moves n(1 - p)/p of every peak down, so the monoisotopic peak also gains from the next.
side_peaks as (
    select
        run, atoms,
        coalesce(list_filter(isotopes, lambda peak: peak.isotope = -da_per_atom)[1].height, 0) / height as below,
        coalesce(list_filter(isotopes, lambda peak: peak.isotope = da_per_atom)[1].height, 0) / height as above,
        below * (1 + below * above) / atoms as light_atom_odds
    from strong_features
)

select
    run,
    case
        when setting('enrichment') is not null then setting('enrichment')::double
        when count(atoms) >= $least_enrichment_features and median(below) > 0 then 1 / (1 + median(light_atom_odds))
        else $typical_label_enrichment
    end as enrichment,
    count(atoms) as enrichment_features
from experiments
left join side_peaks using (run)
where not is_imported
group by run
