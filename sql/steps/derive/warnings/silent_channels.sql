-- One row per run and channel that has no signal in most identified spectra or peaks, in use or not.
-- @per-run
-- $most_heavier_impurity = 0.1: of a tag, one 13C up; data sheets give 2 to 9%
-- $most_lighter_impurity = 0.02: and one down; mostly under 2%
-- $carbon_isotope_da = 1.003355: 13C less 12C
with reporters as (
    select run, psm_id, channel, reporter_mz, is_detected, intensity
    from reporter_amounts
    join channels using (run, channel)
),

-- An empty channel still shows the impurities of the tags one 13C below and above it.
neighbours as (
    select
        own.run, own.channel, other.channel as neighbour,
        if(other.reporter_mz < own.reporter_mz, $most_heavier_impurity, $most_lighter_impurity) as impurity
    from channels as own
    join channels as other using (run)
    where abs(abs(other.reporter_mz - own.reporter_mz) - 1) < 0.5
    qualify row_number() over (
        partition by run, own.channel, impurity
        order by abs(abs(other.reporter_mz - own.reporter_mz) - $carbon_isotope_da)
    ) = 1
),

spills as (
    select neighbours.run, psm_id, neighbours.channel, sum(impurity * intensity) as spill
    from neighbours
    join reporters on reporters.run = neighbours.run and reporters.channel = neighbour
    where is_detected
    group by all
),

signals as (
    select run, channel, is_detected and intensity > coalesce(spill, 0) as has_signal, true as is_reporter
    from reporters
    left join spills using (run, psm_id, channel)
    union all
    -- A pulsed label starts at nothing.
    select run, channel, is_detected, false from peak_amounts where charge = 0 and setting('pulse') is null
)

select run, channel, is_reporter, count(*) as judged, count_if(has_signal)::bigint as with_signal
from signals
group by run, channel, is_reporter
having judged >= $fewest_values_for_run_check and with_signal < judged / 2
