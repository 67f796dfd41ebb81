-- One row per MS1 scan that has a time, with the kind of scan that it is.
-- @per-run @scratch @needs-spectra
--   kind: What must be the same for scans to form an XIC. It has a range only if the run takes turns between ranges.
-- $stated_range_slack_mz = 0.01: a range that ends this near the outermost centroids was taken from them
-- $whole_scan_range_share = 0.95: of all that is scanned; such ranges differ too little to be told apart
-- $most_scans_in_a_turn = 10: a range that is kept for longer, on average, is a segment of the method
with described as (
    select
        run, scan, rt, faims_voltage,
        coalesce(polarity = 'negative', false) as is_negative,
        coalesce(filter_string like 'ITMS%', false) as is_ion_trap,
        coalesce(filter_string like '% msx %', false) as has_gaps,
        coalesce(regexp_extract(filter_string, 'sid=\S+'), '') as source_energy,
        -- Some converters state the range of the peaks, which is no setting of the instrument.
        (abs(scan_low - lowest_mz) < $stated_range_slack_mz and abs(scan_high - highest_mz) < $stated_range_slack_mz)
            is not true and scan_high > scan_low as states_range,
        if(states_range, scan_low, null) as stated_low,
        if(states_range, scan_high, null) as stated_high
    from spectra
    left join ms1_contents using (run, scan)
    where ms_level = 1 and rt is not null
),

with_turns as (
    select
        *,
        [stated_low, stated_high] as scan_range,
        scan_range is distinct from lag(scan_range) over (alike order by rt, scan) as starts_turn,
        (stated_high - stated_low) / (max(stated_high) over alike - min(stated_low) over alike) as range_share
    from described
    window alike as (partition by run, faims_voltage, is_negative, is_ion_trap, has_gaps, source_energy)
),

-- A range that holds for minutes is a segment of the method, and peaks go on into the next one.
with_own_ranges as (
    select
        *,
        range_share < $whole_scan_range_share
            and count(*) over same_range <= $most_scans_in_a_turn * count_if(starts_turn) over same_range
            as has_own_range
    from with_turns
    window same_range as (partition by run, faims_voltage, is_negative, scan_range)
)

select
    run, scan, rt, stated_low, stated_high,
    struct_pack(
        faims_voltage, is_negative, is_ion_trap, has_gaps, source_energy,
        own_range := if(has_own_range, scan_range, null)
    ) as kind
from with_own_ranges
