-- $values_per_intensity_bin = 100: fewer give a shaky centre
-- $most_intensity_bins = 15: enough for a smooth curve
-- $standard_errors_per_95_interval = 3.919928: from one end to the other, for a normal distribution
-- $guessed_spread_pairs = 5: what that guess is worth

-- The standard deviation of normal values, estimated so that outliers do not count.
create or replace macro robust_sd(x) as $sd_per_mad * mad(x);

-- Two independent errors together.
create or replace macro in_quadrature(a, b) as sqrt(a * a + b * b);

-- An end of an interval, moved out by a further margin. The finite end of a bound is its value, and stays.
create or replace macro widened_end(value, ci_end, margin) as case
    when margin > 0 and isfinite(ci_end) then value + sign(ci_end - value) * in_quadrature(ci_end - value, margin)
    else ci_end
end;

-- What kind of result an interval stands for.
create or replace macro ratio_status(ci_low, ci_high) as case
    when isinf(ci_low) then 'upper_bound'
    when isinf(ci_high) then 'lower_bound'
    when ci_low is not null then 'measured'
end;

-- The standard error that a 95% interval stands for.
create or replace macro standard_error(ci_low, ci_high) as (ci_high - ci_low) / $standard_errors_per_95_interval;

-- An aggregate: the spread at which the median gap between two values is what a normal distribution would give, beside
-- the `variance` of their errors. A guess counts as a few more gaps.
create or replace macro true_spread(gap, variance, guess) as sqrt(
    (
        count(gap) * greatest(coalesce(median((($sd_per_mad * gap) ^ 2 - variance) / 2), 0), 0)
        + $guessed_spread_pairs * guess ^ 2
    ) / (count(gap) + $guessed_spread_pairs)
);

-- The log density of Student's t with four degrees of freedom: a normal curve that forgives outliers.
create or replace macro log_t_density(t) as ln(0.375) - 2.5 * ln(1 + t * t / 4);

-- The density itself.
create or replace macro t_density(t) as exp(log_t_density(t));

-- A pair of conditions as a contrast.
create or replace macro pair_weights(condition, versus) as
    [{'term': condition, 'weight': 1}, {'term': versus, 'weight': -1}];

-- The bin of the value at a place, from 1, when values in order are cut into bins of equal size.
create or replace macro intensity_bin(place, total) as
    least(total // $values_per_intensity_bin + 1, $most_intensity_bins) * (place - 1) // total;

-- The line through knots (x, y), given in order of x; level beyond the ends.
-- The list of one element is there to name i, the last knot at or before x.
create or replace macro interpolate(knots, x) as case
    when x <= knots[1][1] then knots[1][2]
    when x >= knots[-1][1] then knots[-1][2]
    else list_transform([len(list_filter(knots, lambda knot: knot[1] <= x))], lambda i:
        knots[i][2] + (knots[i + 1][2] - knots[i][2]) * (x - knots[i][1]) / (knots[i + 1][1] - knots[i][1])
    )[1]
end;

-- A time on the reference run's scale, from the `knots` of `alignments`: [time, reference time].
-- The shift is what is interpolated, so that it stays level beyond the ends.
create or replace macro aligned_rt(knots, rt) as
    rt + interpolate(list_transform(knots, lambda knot: [knot[1], knot[2] - knot[1]]), rt);

-- A sum that does not depend on the order of its terms, and so on the threads: their leading digits add up exactly.
create or replace macro _steps.steady_sum(x) as
    coalesce(sum(try_cast(x as float)), 0) + sum(x - coalesce(try_cast(x as float), 0));
