-- One row per light feature of a pair that no PSM identifies: monoisotopic XICs, in the form of the MS1 evidence.
with tuning as (
    select
        8 as margin_scans,  -- to each side of the pair, to show its baseline
        60 as widest_tolerance_ppm,  -- bounds the work at low resolution
        20 as buckets_per_mz,  -- speed only: a join on ranges is slow, so XICs and centroids meet in buckets
        64 as block_cycles,  -- speed only: the same in time
        250 as height_steps,  -- heights are whole numbers up to this, which keeps the page small
        1e-9 as least_top,  -- an XIC of zeros is not divided by 0
        1.003 as isotope_spacing_da,  -- 13C less 12C
        20 as band_width_da  -- as in peptide_bands
),

pair_members as (
    select distinct
        run, feature_id as light_id,
        unnest(['light', channel]) as channel,
        unnest([feature_id, partner_id]) as feature_id
    from pairs
    anti join pair_matches using (run, feature_id)
    where rank < 5  -- not a singlet
),

member_features as materialized (
    select
        run, light_id, channel, feature_id, mz, charge, mass, height, rt_start, rt_end, mobility,
        (series_id, faims_voltage)::varchar as series
    from pair_members
    join features using (run, feature_id)
),

-- The scans of one series get consecutive cycles. An earlier release's file knows only FAIMS voltages, and no jumps.
numbered_scans as (
    select
        run, scan, spectra.rt,
        row_number() over (partition by run order by series_id, faims_voltage, spectra.rt, scan) as cycle,
        (series_id, faims_voltage)::varchar as series,
        1 + coalesce(jump_ppm, 0) * 1e-6 as mz_scale
    from spectra
    left join mass_calibration using (run, scan)
    where ms_level = 1 and spectra.rt is not null
),

scans as materialized (
    select *, min(cycle) over same_series as lowest_cycle, max(cycle) over same_series as highest_cycle
    from numbered_scans
    window same_series as (partition by run, series)
),

elutions as (
    select
        run, light_id, series,
        min(rt_start) as rt_start,
        max(rt_end) as rt_end,
        min(rt_start) filter (channel = 'light') as light_rt_start
    from member_features
    group by all
),

spans as materialized (
    select
        elutions.*,
        greatest(first.cycle - margin_scans, first.lowest_cycle) as first_cycle,
        least(last.cycle + margin_scans, last.highest_cycle) as last_cycle
    from elutions
    asof join scans as first on first.run = elutions.run and first.series = elutions.series and first.rt >= rt_start
    asof join scans as last on last.run = elutions.run and last.series = elutions.series and last.rt <= rt_end
    cross join tuning
),

windows_by_bucket as (
    select
        run, light_id, feature_id, channel, charge, mz, first_cycle, last_cycle, mobility, mobility_tolerance,
        mz * least(tolerance_ppm, widest_tolerance_ppm) * 1e-6 as mz_tolerance,
        unnest(range(
            floor((mz - mz_tolerance) * buckets_per_mz)::integer,
            floor((mz + mz_tolerance) * buckets_per_mz)::integer + 1
        )) as mz_bucket
    from member_features
    join spans using (run, light_id)
    join runs using (run)
    cross join tuning
),

windows_by_block as (
    select windows_by_bucket.*, unnest(range(first_cycle // block_cycles, last_cycle // block_cycles + 1)) as block
    from windows_by_bucket
    cross join tuning
),

bucketed_centroids as (
    select
        run, cycle, mz / mz_scale as centroid_mz, intensity, mobility as centroid_mobility,
        floor(centroid_mz * buckets_per_mz)::bigint as mz_bucket,
        cycle // block_cycles as block
    from centroids
    join scans using (run, scan)
    cross join tuning
),

points as (
    select run, light_id, feature_id, channel, charge, cycle - first_cycle as place, sum(intensity) as height
    from bucketed_centroids
    join windows_by_block using (run, mz_bucket, block)
    where abs(centroid_mz - mz) <= mz_tolerance and cycle between first_cycle and last_cycle
        and (abs(centroid_mobility - mobility) <= mobility_tolerance) is not false
    group by all
),

xics as (
    select
        run, light_id, feature_id, channel, charge,
        greatest(max(height), (select least_top from tuning)) as top,
        list(place order by place) as places,
        list(height order by place) as heights
    from points
    group by run, light_id, feature_id, channel, charge
),

packed_xics as (
    select
        run, light_id,
        list({
            'panel': 'Charge ' || charge,
            'name': channel,
            'top': top::float,
            'places': places,
            'heights': list_transform(heights, lambda height: (height_steps * height / top)::integer)
        }) as traces
    from xics
    cross join tuning
    group by run, light_id
),

shown_cycles as (
    select run, light_id, unnest(range(first_cycle, last_cycle + 1)) as cycle from spans
),

time_axes as (
    select run, light_id, list_sort(list((10 * rt)::integer)) as tenths  -- of a second
    from shown_cycles
    join scans using (run, cycle)
    group by all
),

-- For each isotope peak: its charge, its m/z, its height, and that of a typical peptide of this mass.
envelopes as (
    select
        run, light_id,
        list([
            charge,
            round(mz + isotope * isotope_spacing_da / charge, 2),
            round(raw_height),
            round(member_features.height * coalesce(peptide_bands.median[isotope + 1], 0))
        ]) as envelope
    from member_features
    join feature_isotopes using (run, feature_id)
    cross join tuning
    left join peptide_bands on band = floor(mass / band_width_da)
    where isotope >= 0
    group by run, light_id
),

light_profiles as (
    select spans.run, light_id, list((height_steps * height)::integer order by rt) as profile
    from spans
    join feature_profiles on feature_profiles.run = spans.run and feature_id = light_id
    cross join tuning
    group by spans.run, light_id
)

select
    run || ' ' || light_id as key,
    run,
    round(rt_start, 1) as rt_start,
    round(rt_end, 1) as rt_end,
    list_transform(tenths, lambda tenth, i: tenth - coalesce(tenths[nullif(i - 1, 0)], 0)) as times,
    traces, envelope, profile,
    round(light_rt_start, 1) as profile_start
from spans
join packed_xics using (run, light_id)
join time_axes using (run, light_id)
join envelopes using (run, light_id)
left join light_profiles using (run, light_id)
