-- One row per chromatographic peak and channel other than light: its charges pooled, then the PSMs that share it.
-- @per-run @public @when-asapratio
--   rt: The apex of its most abundant ion.
--   ln_ratio: The weighted mean of the natural log ratios; infinite for 1:0 and 0:1.
--   error: Its relative error.
--   weight: The two areas of its most abundant charge.
with charges_pooled as (
    select
        run, target_id, peptide, channel,
        max(weight) as weight,
        asap_mean(list(ln_ratio), list(error), list(weight)) as mean
    from asap_charges
    where status = 'used'
    group by run, target_id, peptide, channel
),

most_abundant_ions as (
    select run, target_id, arg_max(rt, area) as rt, arg_max(rt_end, area) as rt_end from asap_peaks group by all
),

-- A target whose apex lies within an earlier one's bounds is on the same peak.
peak_starts as (
    select *, coalesce(rt > max(rt_end) over earlier, true) as starts_peak
    from charges_pooled
    join most_abundant_ions using (run, target_id)
    window earlier as (
        partition by run, peptide, channel order by rt, target_id rows between unbounded preceding and 1 preceding
    )
),

numbered_peaks as (
    select *, count_if(starts_peak) over (partition by run, peptide, channel order by rt, target_id) as peak
    from peak_starts
),

targets_pooled as materialized (
    select
        run, peptide, channel,
        arg_max(rt, weight) as rt,
        max(weight) as weight,
        count(*) as target_count,
        asap_mean(list(mean.ln_ratio), list(mean.error), list(weight)) as mean
    from numbered_peaks
    group by run, peptide, channel, peak
)

-- PSMs of one peak measure the same signal, so their number does not shrink its error.
select run, peptide, channel, rt, mean.ln_ratio, mean.error * sqrt(target_count) as error, weight
from targets_pooled
