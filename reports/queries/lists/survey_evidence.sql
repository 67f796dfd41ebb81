-- One row per elution peak. `times` are steps in tenths of a second; a trace has places among them, and heights in
-- 250ths of its `top`. Charges with under 3% of the signal are left out.
with scans as (
    select run, scan, rt, row_number() over (partition by run order by faims_voltage, rt, scan) as cycle
    from spectra
    where ms_level = 1 and rt is not null
),

envelopes as materialized (
    from peak_envelopes qualify sum(fitted) over (partition by run, target_id, charge) >= 0.03 * sum(fitted) over (partition by run, target_id)
),

points as materialized (
    select run, target_id, charge, channel, cycle, sum(intensity) as height
    from chromatograms
    join scans using (run, scan)
    join (select run, tolerance_ppm, spread_ppm from runs) using (run)
    where (abs(error_ppm) <= tolerance_ppm or spread_ppm > 60) and (
        (run, target_id, charge) in (select (run, target_id, charge) from envelopes)
        or (run, target_id) in (select (run, target_id) from elution_peaks where status = 'no_signal')
    )
    group by all
),

spans as materialized (
    select run, target_id, min(cycle) as first, max(cycle) as last from points group by all
),

traces as (
    select run, target_id, list({
        'panel': 'Charge ' || charge, 'name': channel, 'top': top::float,
        'places': list_transform(cells, lambda cell: cell.place), 'heights': list_transform(cells, lambda cell: (250 * cell.height / top)::integer)
    }) as traces
    from (
        select run, target_id, charge, channel, max(height) as top, list_sort(list({'place': cycle - first, 'height': height})) as cells
        from points
        join spans using (run, target_id)
        group by all
    )
    group by all
),

axes as (
    select run, target_id, list_sort(list((10 * rt)::integer)) as tenths
    from (select run, target_id, unnest(range(first, last + 1)) as cycle from spans)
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
