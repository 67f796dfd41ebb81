-- One row per sample, series and bin of the log2 ratio.
with tuning as (
    select
        0.2 as bin_width,  -- in log2
        8 as widest_log2_ratio,  -- the end bins take what lies beyond
        3 as unchanged_mads,  -- peptides within so many median deviations of the centre count as unchanged
        10 as fewest_unchanged,  -- fewer give no curve
        1.4826 as sd_per_mad,  -- of a normal distribution
        0.02 as least_sd,  -- keeps the curve defined when all ratios agree
        4 as curve_sds,  -- how far the curve is drawn to each side
        5 as points_per_sd,  -- enough for it to look smooth
        0.05 as sd_padding,  -- draws a curve that is narrower than a bin out to its feet
        1.702 as logistic_slope  -- makes the logistic function closest to the normal distribution function
),

ratios as (
    select
        experiment || ' ' || channel as sample,
        log2_ratio,
        status = 'measured' as is_measured,
        log2_ratio - log2_normalized as log2_offset
    from peptide_ratios
    where log2_ratio is not null
),

bins as (
    select
        sample,
        case when is_measured then 'measured' else 'bound' end as series,
        greatest(least(round(log2_ratio / bin_width) * bin_width, widest_log2_ratio), -widest_log2_ratio) as log2_ratio,
        count(*) as peptides
    from ratios
    cross join tuning
    group by all
),

-- The centre is the normalisation's; the width and the area come from the peptides near it.
deviations as (
    select
        sample,
        median(log2_offset) over (partition by sample) as centre,
        abs(log2_ratio - centre) as deviation
    from ratios
    where is_measured
),

unchanged as (
    select sample, centre, deviation
    from deviations
    cross join tuning
    qualify deviation <= unchanged_mads * median(deviation) over (partition by sample)
),

backgrounds as (
    select sample, centre, greatest(sd_per_mad * median(deviation), least_sd) as sd, count(*) as peptides
    from unchanged
    cross join tuning
    group by sample, centre, sd_per_mad, least_sd, fewest_unchanged
    having count(*) >= fewest_unchanged
),

z_scores as (
    select unnest(range(-curve_sds * points_per_sd, curve_sds * points_per_sd + 1)) / points_per_sd as z from tuning
),

-- What a bin centred there would hold, by the logistic approximation of the normal distribution.
background_curves as (
    select
        sample, centre,
        z * (sd + sd_padding) as distance,
        peptides / (1 + exp(-logistic_slope * (distance + bin_width / 2) / sd)) as below_upper_edge,
        peptides / (1 + exp(-logistic_slope * (distance - bin_width / 2) / sd)) as below_lower_edge
    from backgrounds
    cross join z_scores
    cross join tuning
)

select sample, series, 'bars' as mark, log2_ratio, peptides
from bins
union all
select sample, 'background', 'lines', centre + distance, below_upper_edge - below_lower_edge
from background_curves
order by sample, series desc, log2_ratio
