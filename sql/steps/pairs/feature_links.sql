-- One row per two features of one charge whose masses and times could be two channels of a peptide, or a decoy of that.
-- @per-run @scratch
with clusters as (
    select
        run, faims_index, feature_id, charge, mass, rt, level, mz_sd_ppm, peak_width,
        mass * tolerance_ppm * 1e-6 as tolerance
    from feature_candidates
    join run_traits using (run)
    where status = 'accepted'
),

steps as (
    select
        run, open_sites, chance, mass_low, mass_high, lighter.channel_index as lighter, heavier.channel_index as heavier,
        deuterium[heavier.channel_index + 1] - deuterium[lighter.channel_index + 1] as deuterium,
        is_decoy,
        -- 25 nominal masses on, a decoy lands among peptides as the true shift does, and matches no common modification.
        shifts[heavier.channel_index + 1] - shifts[lighter.channel_index + 1] + if(is_decoy, 25.012, 0) as shift
    from label_shifts
    join channels as lighter using (run)
    join channels as heavier using (run)
    cross join (values (false), (true)) as kinds(is_decoy)
    where heavier.channel_index > lighter.channel_index
),

sought as materialized (
    select *, floor((mass + shift) * 8)::bigint as mass_bucket, floor(rt / peak_width / 4)::bigint as time_bucket
    from clusters
    join steps using (run)
    where mass between mass_low and mass_high + 100 * lighter
),

-- Each partner is listed under every bucket of mass and time that it could be sought in.
partners as (
    select *, unnest(range(floor(rt / peak_width / 4 - 0.4)::bigint, floor(rt / peak_width / 4 + 0.4)::bigint + 1)) as time_bucket
    from (
        select *, unnest(range(floor((mass - tolerance) * 8)::bigint, floor((mass + tolerance) * 8)::bigint + 1)) as mass_bucket
        from clusters
    )
)

select
    a.run, a.feature_id as first_id, b.feature_id as second_id, open_sites, chance, lighter, heavier, deuterium, is_decoy,
    a.mass, a.charge, a.rt,
    ppm_above(b.mass, a.mass + shift) as gap_ppm,
    in_quadrature(a.mz_sd_ppm, b.mz_sd_ppm) as sd_ppm,
    a.rt - b.rt as lead,
    least(a.level, b.level) as level
from sought as a
join partners as b using (run, faims_index, charge, mass_bucket, time_bucket)
where abs(b.mass - a.mass - shift) <= b.tolerance and abs(a.rt - b.rt) <= if(deuterium = 0, 0.8, 1.6) * a.peak_width
