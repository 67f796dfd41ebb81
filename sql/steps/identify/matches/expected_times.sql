-- One row per accepted PSM and FAIMS voltage, with the time and the series of MS1 scans in which to look. An
-- identification from another run takes its feature's time, and a PSM without a voltage is looked for at every voltage.
-- @per-run @inline
with psm_ions as (
    select run, psm_id, faims_voltage as psm_voltage, form.mass as bare_mass, form.open_sites from read_matches
),

light_sites as (
    select run, sites from channels where channel_index = 0
),

timed as (
    select
        run, psm_id, peptide, charge, channel, score, mobility, psm_voltage,
        case when is_borrowed then feature_rt else psms.rt end as rt,
        -- That of the light form, so that the PSMs of all channels lead to the same scans.
        ion_mz(bare_mass + list_sum([s.mass * site_count(open_sites, s.site) for s in sites] || [0]), charge) as mz
    from psms
    left join borrowed_times using (run, psm_id)
    join psm_ions using (run, psm_id)
    join light_sites using (run)
    where status = 'accepted'
        and channel is not null
        and psms.rt is not null
        and (not is_borrowed or feature_rt is not null)
)

select timed.run, psm_id, peptide, charge, channel, score, mobility, rt, coalesce(series_id, 0) as series_id
from timed
left join scan_series as series on series.run = timed.run and coalesce(psm_voltage = faims_voltage, true)
-- Of several scan ranges, the one that is recorded at that time and holds the ion furthest from its ends.
qualify row_number() over (partition by timed.run, psm_id, faims_voltage order by
    mz between range_low and range_high desc,
    rt between rt_from and rt_to desc,
    least(mz - range_low, range_high - mz) desc,
    series_id
) = 1
