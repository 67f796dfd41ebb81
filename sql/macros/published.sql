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

-- The background that was set by hand for a charge and channel, from `backgrounds` of a correction.
create or replace macro set_background(backgrounds, wanted_charge, wanted_channel) as
    list_filter(backgrounds, lambda b: b.charge = wanted_charge and b.channel = wanted_channel)[-1].background;

-- An XIC above a level; as it is if the level is NULL.
create or replace macro less_background(trace, level) as
    list_transform(trace, lambda height: greatest(height - coalesce(level, 0), 0))
