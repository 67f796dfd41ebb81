-- One row per peptide with at least three levels: response = intercept + slope x concentration, over its linear range.
-- @public
--   intercept: Of the line, which is weighted by 1 / concentration².
--   slope: Response per unit.
--   blank_sd: The scatter of the response in the blanks or at the lowest level with signal, whichever is larger.
--   cv: The relative scatter about the line.
--   detection_limit: Where the line is 3.3 blank_sd above the blanks.
--   quantification_limit: Where it is 10 blank_sd above them, and at least the lowest level of the linear range.
--   top: The highest level of the linear range.
--   points: Points in the fit.
--   is_linear: Whether every level of the range comes back within 20%, with a cv under 30% and without a large
--     intercept. The widest such range is taken.
-- $most_curve_level_error = 0.2: every level of a linear range must come back within the customary 20%
-- $most_curve_cv = 0.3: with more scatter about the line, levels may come back right by chance
-- $most_negative_curve_intercept = 0.5: over the lowest level's net response; more means signal is lost there
-- $most_positive_curve_intercept = 5: likewise; more means that the lowest level is mostly background
-- $assumed_blank_sd_share = 0.1: of the lowest level's net response, where no replicates show the scatter
-- $least_curve_cv = 0.02: a few points may lie closer to their line than the assay is precise
-- $detection_limit_sds = 3.3: the customary limit of detection, in standard deviations of the blank
-- $quantification_limit_sds = 10: the customary limit of quantification, likewise
with judged_ranges as (
    select
        *,
        worst_error <= $most_curve_level_error
            and cv <= $most_curve_cv
            and -intercept < $most_negative_curve_intercept * slope * bottom
            and intercept < $most_positive_curve_intercept * slope * bottom as is_linear
    from curve_ranges
),

-- The widest linear range; if none is linear, the one with the least scatter.
best_ranges as (
    from judged_ranges
    qualify row_number() over (
        partition by peptide order by is_linear desc, if(is_linear, levels, 0) desc, cv, bottom, top
    ) = 1
),

level_responses as (
    select
        peptide, concentration,
        min(unit) as unit,
        avg(response) as mean,
        stddev(response) as sd,
        min(response) > 0 as has_signal
    from curve_points
    where concentration is not null
    group by all
),

-- Blanks are often exactly 0, which says nothing of the noise.
blanks as (
    select
        peptide,
        min(unit) as unit,
        max(mean) filter (concentration = 0) as blank_response,
        max(sd) filter (concentration = 0) as sd_of_blanks,
        arg_min(sd, concentration) filter (concentration > 0 and has_signal) as sd_of_lowest_level
    from level_responses
    group by peptide
),

curves as (
    select
        peptide, unit, intercept, slope, cv, bottom, top, points, is_linear,
        coalesce(greatest(sd_of_blanks, sd_of_lowest_level), $assumed_blank_sd_share * slope * bottom) as blank_sd,
        greatest(blank_response - intercept, 0) as blank_above_line
    from best_ranges
    join blanks using (peptide)
)

select
    peptide, unit, intercept, slope, blank_sd,
    greatest(cv, $least_curve_cv) as cv,
    (blank_above_line + $detection_limit_sds * blank_sd) / slope as detection_limit,
    greatest((blank_above_line + $quantification_limit_sds * blank_sd) / slope, bottom) as quantification_limit,
    top, points, is_linear
from curves
order by peptide
