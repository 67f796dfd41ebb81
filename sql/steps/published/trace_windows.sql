-- One row per m/z window of a summed trace: ASAPRatio's first three isotopes, or the isotopes above 10% for the others.
-- @per-run @scratch @when-published
with grouped as (
    -- ProRata and RelEx take the matches of one charge that lie within two minutes of each other as one peak.
    select run, faims_index, peptide, charge, min(rt) as first_match, max(rt) as last_match
    from (
        select *, count_if(is_new) over (partition by run, faims_index, peptide, charge order by rt, psm_id) as peak
        from (select *, coalesce(rt - lag(rt) over (partition by run, faims_index, peptide, charge order by rt, psm_id) > 120, true) as is_new from curated_times)
    )
    where setting('method') similar to '.*(prorata|relex).*'
    group by run, faims_index, peptide, charge, peak
),

ions as (
    select *, 'major' as isotopes, 120 as reach, null as target_id from grouped
    union all by name
    select
        run, faims_index, peptide, target_id, 'three' as isotopes, 180 as reach, psm_ions[1].rt as first_match, psm_ions[1].rt as last_match,
        unnest(list_filter(list_distinct([1, 2, 3, 4, psm_ions[1].charge]), lambda z: z not in excluded_charges))::smallint as charge
    from targets
    where setting('method') like '%asapratio%'
),

traces as (
    select
        *,
        dense_rank() over (partition by run order by isotopes, peptide, first_match, target_id, charge, faims_index)::integer as ion_id,
        row_number() over (partition by run order by isotopes, peptide, first_match, target_id, charge, faims_index, channel_index)::integer
            as trace_id,
        form.mass + list_sum(list_transform(sites, lambda s: s.mass * site_count(form.open_sites, s.site))) as mono
    from ions
    join identified_peptides using (run, peptide)
    join channels using (run)
    where len(sites) > 0
),

envelopes as materialized (
    select run, peptide, channel, isotope_envelope(form, label_definition, channel, struct_pack(enrichment, incorporation, proline_conversion)) as peaks
    from identified_peptides
    join experiments using (run)
    join label_quality using (run)
),

chosen as (
    select *, list_transform(if(
        isotopes = 'three',
        list_filter(peaks, lambda p: p.mass between mono - 0.5 and mono + 2.5),
        list_filter(peaks, lambda p: p.share > 0.1 * top_share)
    ), lambda p: ion_mz(p.mass, charge)) as mzs
    from traces
    join (select *, list_max(list_transform(peaks, lambda p: p.share)) as top_share from envelopes) using (run, peptide, channel)
)

-- At unit resolution the windows of 0.5 to each side run together.
select
    chosen.run, trace_id, ion_id, target_id, isotopes, peptide, charge, channel, channel_index, first_match, last_match,
    deuterium_atoms(sites, form.open_sites) as deuterium,
    first.cycle // 256 as block, first.cycle as first_cycle, last.cycle as last_cycle,
    unnest(list_transform(
        if(is_unit, [[mzs[1] - 0.5, mzs[-1] + 0.5]], list_transform(mzs, lambda mz: [mz, mz])),
        lambda ends: list_transform(ends, lambda mz: mz * (1 + (drift.offset_ppm + slope_ppm * (mz - 700)) * 1e-6))
    )) as ends
from chosen
join (select run, is_unit from calibrations) using (run)
asof join ms1_scans as first on first.run = chosen.run and first.faims_index = chosen.faims_index and first.rt >= first_match - reach
asof join ms1_scans as last on last.run = chosen.run and last.faims_index = chosen.faims_index and last.rt <= last_match + reach
asof join mass_calibration as drift on drift.run = chosen.run and drift.rt <= greatest(first_match, first.rt)
where first.cycle <= last.cycle and len(mzs) > 0
