-- $least_unexplained_variance_share = 1e-12: keeps the S/N of two exactly proportional XICs finite
-- $first_rank_level = 10: in detection limits: the weaker side of a pair of rank 1 reaches this
-- $second_rank_level = 3: and that of a pair of rank 2 this

-- The slope of the first principal component of points: the line with the least squared perpendicular offsets.
create or replace macro principal_slope(x, y) as
    (var_pop(y) - var_pop(x) + sqrt((var_pop(y) - var_pop(x)) ^ 2 + 4 * covar_pop(x, y) ^ 2))
    / nullif(2 * covar_pop(x, y), 0);

-- ProRata's profile S/N: the root of the first eigenvalue over the second. That is the first over the root of their
-- product, which is the determinant of the covariance matrix.
create or replace macro profile_snr(x, y) as
    (var_pop(x) + var_pop(y) + sqrt((var_pop(y) - var_pop(x)) ^ 2 + 4 * covar_pop(x, y) ^ 2))
    / nullif(2 * sqrt(greatest(
        var_pop(x) * var_pop(y) - covar_pop(x, y) ^ 2,
        $least_unexplained_variance_share * var_pop(x) * var_pop(y)
    )), 0);

-- Equation 2 of ASAPRatio as a z score; all in log10. Its p-value is two_sided_p(z, 'inf').
create or replace macro asap_z(log_ratio, error, centre, centre_error, sigma) as
    (log_ratio - centre) / sqrt(error ^ 2 + centre_error ^ 2 + sigma ^ 2);

-- A chromatographic S/N: 0 without a peak, and infinite without noise.
create or replace macro height_over_noise(height, noise) as
    case when height <= 0 then 0 when noise = 0 then 'inf'::double else height / noise end;

-- The quadratic Savitzky-Golay filter over seven points. The ends are repeated, and nothing comes out below 0.
create or replace macro seven_point_smooth(trace) as list_transform(trace, lambda height, i: greatest((
    7 * height
    + 6 * (trace[greatest(i - 1, 1)] + trace[least(i + 1, len(trace))])
    + 3 * (trace[greatest(i - 2, 1)] + trace[least(i + 2, len(trace))])
    - 2 * (trace[greatest(i - 3, 1)] + trace[least(i + 3, len(trace))])
) / 21, 0));

-- The rank of a pair that nothing contests, from its weaker side in detection limits.
create or replace macro settled_rank(level) as case
    when level >= $first_rank_level then 1
    when level >= $second_rank_level then 2
    else $last_settled_pair_rank
end;

-- Equation 6 of Zhang et al. (2005), from log2 of heavy over light.
create or replace macro kappa_of(log2_ratio) as -sign(log2_ratio) * (2 ^ abs(log2_ratio) - 1)
