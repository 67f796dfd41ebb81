-- One row per peptide and cluster of its matches in time: where a chromatographic peak is looked for.
-- @per-run
with spaced as (
    select
        run, faims_index, psm_id, peptide_id, peptide, channel_index, rt, peak_width,
        if(is_unit, 2, 0) as for_background, set_start, set_end, excluded_charges,
        -- Survey scans may cover less than precursors are taken from; then the nearest charge in range leads the way.
        greatest(least(charge, floor(form.mass / range_low)), ceil(form.mass / range_high), 1)::smallint as charge,
        rt - lag(rt) over (partition by run, faims_index, peptide_id order by rt, psm_id) > 2 * peak_width
            and set_start is null as starts_anew
    from curated_times
    join identified_peptides using (run, peptide)
    join channels using (run, channel)
    join calibrations using (run)
    left join (select run, greatest(min(mz_low) - 30, 1) as range_low, max(mz_high) as range_high from ms1_scans group by run)
        using (run)
),

clusters as (
    select
        run, faims_index, peptide_id, peptide,
        coalesce(min(set_start), min(rt) - min((3 + for_background) * peak_width)) as rt_from,
        coalesce(min(set_end), max(rt) + min((4 + for_background) * peak_width)) as rt_to,
        count(set_start) > 0 as is_bounded, min(excluded_charges) as excluded_charges,
        median(rt) as rt,
        greatest(4, max(charge) + 1) as top_charge,
        list_sort(list({'charge': charge, 'channel_index': channel_index, 'rt': rt})) as psm_ions,
        list_sort(list(psm_id)) as psm_ids
    from (select *, count_if(starts_anew is true) over (partition by run, faims_index, peptide_id order by rt, psm_id) as cluster from spaced)
    group by run, faims_index, peptide_id, peptide, cluster
)

select
    clusters.run,
    row_number() over (partition by clusters.run order by clusters.rt, peptide_id, clusters.faims_index)::integer as target_id,
    clusters.faims_index, peptide_id, peptide, clusters.rt, top_charge, psm_ions, psm_ids, is_bounded, excluded_charges,
    first.cycle // (select block_size(count(*) / greatest(count(distinct faims_index), 1), 512) from ms1_scans) as block,
    first.cycle as first_cycle,
    last.cycle as last_cycle,
    first.mz_low, first.mz_high,
    coalesce(offset_ppm, 0) as offset_ppm,
    coalesce(slope_ppm, 0) as slope_ppm
from clusters
asof left join ms1_scans as first on first.run = clusters.run and first.faims_index = clusters.faims_index and first.rt >= rt_from
asof left join ms1_scans as last on last.run = clusters.run and last.faims_index = clusters.faims_index and last.rt <= rt_to
asof left join mass_calibration as drift on drift.run = clusters.run and drift.rt <= greatest(clusters.rt, first.rt)
order by 1, 2
