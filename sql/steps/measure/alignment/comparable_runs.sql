-- One row per run with features that has others to be compared with: those of the same label and fraction.
-- @across-runs @matches-optional
with feature_counts as (
    select run, count(*) as features from feature_candidates where status = 'accepted' group by run
),

peptide_counts as (
    select run, count(distinct peptide) as peptides from pair_matches group by run
),

run_fractions as (
    select distinct run, fraction from design
)

select
    run, experiment,
    first(run) over (comparable order by coalesce(peptides, 0) desc, features desc, run) as reference,
    median(peak_width) over comparable as peak_width,
    max(tolerance_ppm) over comparable as tolerance_ppm
from experiments
join feature_counts using (run)
left join run_fractions using (run)
left join peptide_counts using (run)
join run_traits using (run)
window comparable as (partition by label_definition, fraction)
qualify count(*) over comparable > 1
