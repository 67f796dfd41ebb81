-- One row per light feature of a pair that no match names: monoisotopic traces, in the form of the survey evidence.
with sides as materialized (
    select run, light_id, channel, feature_id, mz, charge, mass, height, rt_start, rt_end, faims_voltage
    from (
        select distinct run, feature_id as light_id, unnest(['light', channel]) as channel, unnest([feature_id, partner_id]) as feature_id
        from pairs
        anti join pair_matches using (run, feature_id)
        where rank < 5
    )
    join features using (run, feature_id)
),

numbered as (
    select run, scan, rt, row_number() over (partition by run order by faims_voltage, rt, scan) as cycle, coalesce(faims_voltage, 0) as voltage
    from spectra
    where ms_level = 1 and rt is not null
),

scans as materialized (
    select *, min(cycle) over own as lowest, max(cycle) over own as highest from numbered window own as (partition by run, voltage)
),

spans as materialized (
    select peaks.*, greatest(first.cycle - 8, first.lowest) as first, least(last.cycle + 8, last.highest) as last
    from (select run, light_id, coalesce(faims_voltage, 0) as voltage, min(rt_start) as rt_start, max(rt_end) as rt_end from sides group by all) as peaks
    asof join scans as first on first.run = peaks.run and first.voltage = peaks.voltage and first.rt >= rt_start
    asof join scans as last on last.run = peaks.run and last.voltage = peaks.voltage and last.rt <= rt_end
),

probes as (
    select run, light_id, feature_id, channel, charge, mz, first, last, mz * tolerance_ppm * 1e-6 as reach,
        unnest(range(floor((mz - reach) * 20)::integer, floor((mz + reach) * 20)::integer + 1)) as mz_bucket
    from sides
    join (select run, light_id, first, last from spans) using (run, light_id)
    join (select run, least(tolerance_ppm, 60) as tolerance_ppm from runs) using (run)
),

points as (
    select run, light_id, feature_id, channel, charge, cycle - first as place, sum(intensity) as height
    from (select run, cycle, mz as found, intensity, floor(mz * 20)::bigint as mz_bucket, cycle // 64 as block from centroids join scans using (run, scan))
    join (select *, unnest(range(first // 64, last // 64 + 1)) as block from probes) using (run, mz_bucket, block)
    where abs(found - mz) <= reach and cycle between first and last
    group by all
),

traces as (
    select run, light_id, list({
        'panel': 'Charge ' || charge, 'name': channel, 'top': top::float, 'places': places,
        'heights': list_transform(heights, lambda height: (250 * height / top)::integer)
    }) as traces
    from (
        select run, light_id, feature_id, channel, charge, greatest(max(height), 1e-9) as top,
            list(place order by place) as places, list(height order by place) as heights
        from points
        group by all
    )
    group by all
),

axes as (
    select run, light_id, list_sort(list((10 * rt)::integer)) as tenths
    from (select run, light_id, unnest(range(first, last + 1)) as cycle from spans)
    join scans using (run, cycle)
    group by all
),

envelopes as (
    select run, light_id, list([
        charge, round(mz + isotope * 1.003 / charge, 2), round(raw_height), round(sides.height * coalesce(median[isotope + 1], 0))
    ]) as envelope
    from sides
    join feature_isotopes using (run, feature_id)
    left join peptide_bands on band = floor(mass / 20)
    where isotope >= 0
    group by all
)

select
    run || ' ' || light_id as key, run, round(rt_start, 1) as rt_start, round(rt_end, 1) as rt_end,
    list_transform(tenths, lambda t, i: t - coalesce(tenths[nullif(i - 1, 0)], 0)) as times, traces, envelope,
    (select list((250 * height)::integer order by rt) from feature_profiles as p where p.run = spans.run and p.feature_id = spans.light_id) as profile,
    (select round(rt_start, 1) from sides where sides.run = spans.run and sides.light_id = spans.light_id and channel = 'light') as profile_start
from spans
join traces using (run, light_id)
join axes using (run, light_id)
join envelopes using (run, light_id)
