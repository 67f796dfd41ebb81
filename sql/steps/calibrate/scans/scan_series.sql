-- One row per run and kind of MS1 scan that is quantified, or per FAIMS voltage that has none. Each series is traced
-- on its own. A kind that a better one covers is left out, since its ions would count twice.
-- @per-run @needs-spectra
-- $covered_scan_range_share = 0.8: the rest of its range is not worth counting so many ions twice
-- $scan_cycle_slack_seconds = 10: kinds of scan that take turns start and end within this of each other
with kinds as (
    select
        run, kind,
        kind.faims_voltage as faims_voltage,
        coalesce(min(stated_low), 0) as range_low,
        coalesce(max(stated_high), $unbounded_scan_mz) as range_high,
        min(rt) as rt_from,
        max(rt) as rt_to,
        row_number() over (partition by run order by
            kind.is_negative, kind.is_ion_trap, kind.has_gaps, range_high - range_low desc,
            kind.source_energy, count(*) desc, kind
        ) as preference
    from ms1_kinds
    group by run, kind
),

covered as (
    select own.run, own.preference
    from kinds as own
    join kinds as better
        on better.run = own.run
        and better.faims_voltage is not distinct from own.faims_voltage
        and better.preference < own.preference
    where (own.kind.is_negative and not better.kind.is_negative) or (
        least(own.range_high, better.range_high) - greatest(own.range_low, better.range_low)
            >= $covered_scan_range_share * (own.range_high - own.range_low)
        and (own.rt_from + own.rt_to) / 2
            between better.rt_from - $scan_cycle_slack_seconds and better.rt_to + $scan_cycle_slack_seconds
    )
),

voltages as (
    select distinct run, faims_voltage
    from spectra
    -- "No voltage" counts as one if no spectrum has any.
    qualify faims_voltage is not null or count(faims_voltage) over (partition by run) = 0
),

all_series as (
    select * exclude (preference) from kinds anti join covered using (run, preference)
    union all by name
    select voltages.*
    from voltages
    anti join kinds on kinds.run = voltages.run and kinds.faims_voltage is not distinct from voltages.faims_voltage
)

select
    run,
    (row_number() over (partition by run order by faims_voltage, kind) - 1)::integer as series_id,
    * exclude (run)
from all_series
