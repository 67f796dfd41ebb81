-- One row per run and step of recorded level: the detector's response as the MS1 scans alone show it. Features are
-- found with it, so that they do not depend on the PSMs. The columns are those of `fit_response`.
-- @per-run @when-traced
with isotope_lists as (
    select run, list((ion, isotope, share, false, levels)) as isotopes from unidentified_isotopes group by run
)

select run, unnest(fit_response(isotopes, $response_steps_per_log2, $last_response_step), max_depth := 2)
from isotope_lists
