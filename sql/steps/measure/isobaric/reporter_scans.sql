-- One row per MS2 spectrum and the spectrum that holds its reporters: its MS3, itself, or a partner MS2 of the same
-- precursor, as when one is recorded to identify and one to quantify.
-- @per-run @inline @when-isobaric
-- $partner_ms2_seconds = 5: a partner follows within one cycle too
-- $least_own_reporter_share = 0.1: of its partner's; less is noise, or all that a gentle activation gives
with contents as materialized (
    select run, reporter_scan, count_if(raw_intensity > 0) as detected, sum(raw_intensity) as total
    from raw_reporters
    group by all
),

ms2_spectra as (
    select run, scan, rt, precursor_mz, precursor_charge, faims_voltage, mobility from spectra where ms_level = 2
),

bucketed as (
    select *, unnest(whole_numbers_near(rt / $partner_ms2_seconds / 2, 0.5)) as stretch from ms2_spectra
),

partners as (
    select own.run, own.scan, other.scan as reporter_scan, abs(other.rt - own.rt) as seconds
    from bucketed as own
    join ms2_spectra as other on other.run = own.run and floor(other.rt / $partner_ms2_seconds / 2) = stretch
    where other.scan != own.scan
        and abs(other.rt - own.rt) <= $partner_ms2_seconds
        and abs(other.precursor_mz - own.precursor_mz) <= $same_precursor_mz
        and (other.precursor_charge = own.precursor_charge) is not false
        and other.faims_voltage is not distinct from own.faims_voltage
        and mobility_fits(other.mobility, own.mobility, $typical_mobility_tolerance)
),

ms3_spectra as materialized (
    select run, scan, ms3_scan as reporter_scan from ms3_parents
),

candidates as (
    select *, 1 as preference, 0 as seconds from ms3_spectra
    union all
    select run, scan, scan, 2, 0 from ms2_spectra
    union all
    select partners.run, partners.scan, ms3.reporter_scan, 3, seconds
    from partners
    join ms3_spectra as ms3 on ms3.run = partners.run and ms3.scan = partners.reporter_scan
    union all
    select run, scan, reporter_scan, 4, seconds from partners
),

-- An MS3 with few reporters is the purer for it, but an MS2 with few or weak ones was not made to give any.
judged as (
    select
        *,
        2 * detected >= max(detected) over same_ms2
            and total >= $least_own_reporter_share * max(total) over same_ms2 as is_full,
        detected > 0 and (preference = 1 or is_full) as holds_them
    from candidates
    join contents using (run, reporter_scan)
    window same_ms2 as (partition by run, scan)
)

select run, scan, arg_min(reporter_scan, (not holds_them, preference, seconds, -total, reporter_scan)) as reporter_scan
from judged
group by run, scan
