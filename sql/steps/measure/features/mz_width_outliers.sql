-- One row per MS1 centroid that is too narrow or too wide in m/z to be one ion's, and is left out of features: the
-- width filter of Zhang et al. (Methods Mol. Biol. 2010, ch. 13, step 2). A centroid without a width passes.
-- @per-run
-- $mz_width_sds = 4: the learned limit, in standard deviations of the log widths of peaks of that height
-- $least_mz_width_fold = 2: a real isotope that blends with a neighbour can be nearly twice as wide
with against_curve as not materialized (
    select
        run, cycle, mz, intensity, width, is_sampled,
        scale * mz ^ power as expected_width,
        abs(ln(width / expected_width)) as log_deviation,
        floor(log2(level)) as height_bin
    from ms1_centroids
    join mz_width_curves using (run)
    where width > 0
),

-- Noise distorts weak peaks more, so each doubling of height has its own limit.
learned_limits as (
    select
        height_bin,
        greatest(exp($mz_width_sds * $sd_per_mad * median(log_deviation)), $least_mz_width_fold) as learned_fold
    from against_curve
    where is_sampled
    group by height_bin
    having count(*) >= $least_mz_width_centroids
)

select run, cycle, mz, intensity, width, expected_width
from against_curve
left join learned_limits using (height_bin)
where log_deviation > ln(coalesce(try_cast(setting('mz_width_fold') as double), learned_fold))
order by run, cycle, mz
