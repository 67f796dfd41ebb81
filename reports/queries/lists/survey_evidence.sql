-- One row per elution peak. `times` are steps in tenths of a second; a trace has heights at those times, in
-- 250ths of its `top`. Charges with under 3% of the signal are left out.
with scans as (
    select run, scan, rt, row_number() over (partition by run order by faims_voltage, rt, scan)::integer as cycle
    from spectra
    where ms_level = 1 and rt is not null
),

envelopes as materialized (
    from peak_envelopes qualify sum(fitted) over (partition by run, target_id, charge) >= 0.03 * sum(fitted) over (partition by run, target_id)
),

windows as materialized (
    select run, target_id, charge, channel, mz_low, mz_high, first.cycle as first, last.cycle as last
    from (
        from isotope_windows semi join envelopes using (run, target_id, charge)
        union all
        from isotope_windows semi join (from elution_peaks where status = 'no_signal') using (run, target_id)
    )
    join (select run, scan as first_scan, cycle from scans) as first using (run, first_scan)
    join (select run, scan as last_scan, cycle from scans) as last using (run, last_scan)
),

ions as materialized (
    select row_number() over (order by run, target_id, charge, channel) as trace_id, *, first // 256 as block
    from (select distinct run, target_id, charge, channel, first, last from windows)
),

blocks as (
    select run, block, list(cycle::integer) as cycles, list(mz) as mzs, list(intensity) as intensities
    from centroids
    join (
        select run, block, scan, cycle
        from (select run, block, unnest(range(min(first), max(last) + 1)) as cycle from ions group by run, block)
        join scans using (run, cycle)
    ) using (run, scan)
    group by all
),

summed as (
    select unnest(sum_windows(cycles, mzs, intensities, wanted), max_depth := 2)
    from blocks
    join (select run, block, list((trace_id, mz_low, mz_high, first, last)) as wanted from windows natural join ions group by all) using (run, block)
),

traces as (
    select run, target_id, list({
        'panel': 'Charge ' || charge, 'name': channel, 'top': top, 'heights': list_transform(intensities, lambda height: (250 * height / top)::integer)
    }) as traces
    from (select *, list_max(intensities) as top from summed)
    join ions using (trace_id)
    where top > 0
    group by all
),

axes as (
    select run, target_id, list_sort(list((10 * rt)::integer)) as tenths
    from (select run, target_id, unnest(range(first, last + 1)) as cycle from (select distinct run, target_id, first, last from ions))
    join scans using (run, cycle)
    group by all
)

select
    protein as key, experiment, peptide, run, status, round(rt_start, 1) as rt_start, round(rt_end, 1) as rt_end,
    list_transform(tenths, lambda t, i: t - coalesce(tenths[nullif(i - 1, 0)], 0)) as times, traces,
    (select list((250 * height)::integer order by rt) from peak_profiles as p where p.run = peaks.run and p.target_id = peaks.target_id) as profile,
    (
        select list([charge, round(mz, 2), round(observed), round(fitted)] order by charge, mz)
        from envelopes as e where e.run = peaks.run and e.target_id = peaks.target_id
    ) as envelope,
    (
        select list({'panel': 'Charge ' || charge, 'name': channel, 'level': background} order by curation_id desc) from curations as c
        where c.run = peaks.run and c.peptide = peaks.peptide and action = 'set_background' and undone_at is null
    ) as backgrounds
from elution_peaks as peaks
join traces using (run, target_id)
join axes using (run, target_id)
join experiments using (run)
join (select distinct experiment, peptide, protein from peptide_intensities where protein is not null) using (experiment, peptide)
where status != 'repeated'
