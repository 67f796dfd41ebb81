-- One row per run with peptides that are well measured at two charges: in how many of them the charges conflict.
-- They must give the same ratios, and elute together.
-- @per-run
-- $most_compared_charge_error_log2 = 0.5: of an area's interval; a weaker charge would conflict by noise
-- $charge_conflict_log2 = 0.7: between two channels, a 2-fold difference in their ratio
-- $charge_conflict_peak_widths = 0.5: between the centres of two charges' peaks
with ion_channels as (
    select run, target_id::varchar as peptide, charge, channel, intensity, delay
    from peak_amounts
    where charge > 0 and down < $most_compared_charge_error_log2
    union all
    select run, peptide, charge, channel, sum(intensity), null
    from reporter_amounts
    where is_detected
    group by all
),

strongest_charges as (
    select
        run, peptide, charge,
        row_number() over (partition by run, peptide order by sum(intensity) desc, charge) as place
    from ion_channels
    group by run, peptide, charge
),

ranked as materialized (
    from ion_channels join strongest_charges using (run, peptide, charge) where place <= 2
),

differences as (
    select
        run, peptide,
        log2(first.intensity / second.intensity) as log2_between,
        abs(log2_between - avg(log2_between) over (partition by run, peptide)) as log2_off,
        abs(first.delay - second.delay) as seconds_apart
    from ranked as first
    join ranked as second using (run, peptide, channel)
    where first.place = 1 and second.place = 2
),

by_peptide as (
    select
        run,
        sqrt(2 * avg(log2_off ^ 2)) > $charge_conflict_log2 as has_other_ratios,
        coalesce(min(seconds_apart) > $charge_conflict_peak_widths * min(peak_width), false) as has_other_time
    from differences
    join calibrations using (run)
    group by run, peptide
)

select
    run,
    count(*) as compared,
    count_if(has_other_ratios or has_other_time)::bigint as conflicting,
    count_if(has_other_time) > conflicting / 2 as is_in_time
from by_peptide
group by run
