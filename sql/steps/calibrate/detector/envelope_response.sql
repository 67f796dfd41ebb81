-- One row per run and step of recorded level: the detector's response, from identified peptides and all other strong
-- ions. Envelopes are fitted with it. The columns are those of `fit_response`.
-- @per-run
with all_isotopes as (
    select run, ion, isotope, share, true as is_identified, levels
    from identified_isotopes
    where fine_structure = 0  -- the others may read low at any level
    union all
    select run, ion, isotope, share, false, levels from unidentified_isotopes
),

isotope_lists as (
    select run, list((ion, isotope, share, is_identified, levels)) as isotopes from all_isotopes group by run
)

select run, unnest(fit_response(isotopes, $response_steps_per_log2, $last_response_step), max_depth := 2)
from isotope_lists
semi join identified_runs using (run)
