-- One row per elution peak, with its MS1 XICs. `times` are steps in tenths of a second; each of `traces` has heights
-- at those times, with `height_steps` standing for its `top`.
with tuning as (
    select
        0.03 as least_charge_share,  -- a charge with less of the peak's signal is not worth a panel
        256 as block_cycles,  -- speed only: XICs that start in one block are extracted together
        250 as height_steps  -- heights are whole numbers up to this, which keeps the page small
),

-- The scans of one series get consecutive cycles. An earlier release's file knows only FAIMS voltages, and no jumps.
scans as (
    select
        run, scan, spectra.rt,
        row_number() over (partition by run order by series_id, faims_voltage, spectra.rt, scan)::integer as cycle,
        1 + coalesce(jump_ppm, 0) * 1e-6 as mz_scale
    from spectra
    left join mass_calibration using (run, scan)
    where ms_level = 1 and spectra.rt is not null
),

shown_envelopes as materialized (
    select peak_envelopes.*
    from peak_envelopes
    cross join tuning
    qualify sum(fitted) over (partition by run, target_id, charge)
        >= least_charge_share * sum(fitted) over (partition by run, target_id)
),

peaks_without_signal as (
    select run, target_id from elution_peaks where status = 'no_signal'
),

shown_windows as (
    from isotope_windows semi join shown_envelopes using (run, target_id, charge)
    union all
    from isotope_windows semi join peaks_without_signal using (run, target_id)
),

windows as materialized (
    select
        shown_windows.run, target_id, charge, channel, mobility_low, mobility_high,
        mz_low / (1 + coalesce(jump_ppm, 0) * 1e-6) as mz_low,
        mz_high / (1 + coalesce(jump_ppm, 0) * 1e-6) as mz_high,
        first.cycle as first_cycle,
        last.cycle as last_cycle
    from shown_windows
    join scans as first on first.run = shown_windows.run and first.scan = first_scan
    join scans as last on last.run = shown_windows.run and last.scan = last_scan
),

-- An XIC sums the isotope windows of one charge and channel.
ions as (
    select distinct run, target_id, charge, channel, first_cycle, last_cycle from windows
),

numbered_ions as materialized (
    select
        ions.*,
        row_number() over (order by run, target_id, charge, channel) as trace_id,
        first_cycle // block_cycles as block
    from ions
    cross join tuning
),

cycles_by_block as (
    select run, block, unnest(range(min(first_cycle), max(last_cycle) + 1)) as cycle
    from numbered_ions
    group by run, block
),

scans_by_block as (
    select run, block, scan, cycle, mz_scale from cycles_by_block join scans using (run, cycle)
),

centroids_by_block as (
    select
        run, block, list(cycle::integer) as cycles, list(mz / mz_scale) as mzs, list(intensity) as intensities,
        list(mobility) filter (mobility is not null) as mobilities
    from centroids
    join scans_by_block using (run, scan)
    group by all
),

windows_by_block as (
    select run, block, list((trace_id, mz_low, mz_high, first_cycle, last_cycle, mobility_low, mobility_high)) as wanted
    from windows
    join numbered_ions using (run, target_id, charge, channel, first_cycle, last_cycle)
    group by all
),

xics as (
    select unnest(sum_gated_windows(cycles, mzs, intensities, wanted, mobilities), max_depth := 2)
    from centroids_by_block
    join windows_by_block using (run, block)
),

xics_with_tops as (
    select trace_id, intensities, list_max(intensities) as top from xics
),

packed_xics as (
    select
        run, target_id,
        list({
            'panel': 'Charge ' || charge,
            'name': channel,
            'top': top,
            'heights': list_transform(intensities, lambda height: (height_steps * height / top)::integer)
        }) as traces
    from xics_with_tops
    join numbered_ions using (trace_id)
    cross join tuning
    where top > 0
    group by run, target_id
),

spans as (
    select distinct run, target_id, first_cycle, last_cycle from numbered_ions
),

shown_cycles as (
    select run, target_id, unnest(range(first_cycle, last_cycle + 1)) as cycle from spans
),

time_axes as (
    select run, target_id, list_sort(list((10 * rt)::integer)) as tenths  -- of a second
    from shown_cycles
    join scans using (run, cycle)
    group by all
),

packed_profiles as (
    select run, target_id, list((height_steps * height)::integer order by rt) as profile
    from peak_profiles
    cross join tuning
    group by run, target_id
),

packed_envelopes as (
    select run, target_id, list([charge, round(mz, 2), round(observed), round(fitted)] order by charge, mz) as envelope
    from shown_envelopes
    group by run, target_id
),

mobility_traces as (
    select
        run, target_id, charge, channel,
        list(mobility order by mobility) as x,
        list(round(intensity) order by mobility) as y
    from mobilograms
    group by run, target_id, charge, channel
),

gates as (
    select distinct run, target_id, charge, [round(mobility_low, 4), round(mobility_high, 4)] as gate from windows
),

packed_mobilograms as (
    select run, target_id, list({'charge': charge, 'name': channel, 'gate': gate, 'x': x, 'y': y}) as mobilograms
    from mobility_traces
    join gates using (run, target_id, charge)
    group by run, target_id
),

backgrounds_set_by_hand as (
    select
        run, peptide,
        list(
            {'panel': 'Charge ' || charge, 'name': channel, 'level': background} order by curation_id desc
        ) as backgrounds
    from curations
    where action = 'set_background' and undone_at is null
    group by run, peptide
),

leading_proteins as (
    select distinct experiment, peptide, protein from peptide_intensities where protein is not null
)

select
    protein as key, experiment, peptide, run, status,
    round(rt_start, 1) as rt_start,
    round(rt_end, 1) as rt_end,
    list_transform(tenths, lambda tenth, i: tenth - coalesce(tenths[nullif(i - 1, 0)], 0)) as times,
    traces, profile, envelope, backgrounds, mobilograms
from elution_peaks
join packed_xics using (run, target_id)
join time_axes using (run, target_id)
join experiments using (run)
join leading_proteins using (experiment, peptide)
left join packed_profiles using (run, target_id)
left join packed_envelopes using (run, target_id)
left join packed_mobilograms using (run, target_id)
left join backgrounds_set_by_hand using (run, peptide)
where status != 'repeated'
