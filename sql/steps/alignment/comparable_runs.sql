-- One row per run with features that has others to be compared with: those of the same label and fraction.
-- @across-runs @matches-optional
with sized as (
    select run, experiment, label_definition, fraction, count(*) as features, coalesce(min(peptides), 0) as peptides
    from experiments
    join (select run from feature_candidates where status = 'accepted') using (run)
    left join (select distinct run, fraction from design) using (run)
    left join (select run, count(distinct peptide) as peptides from pair_matches group by run) using (run)
    group by all
)

select
    run, experiment,
    first(run) over (family order by peptides desc, features desc, run) as reference,
    median(peak_width) over family as peak_width,
    max(tolerance_ppm) over family as tolerance_ppm
from sized
join run_traits using (run)
window family as (partition by label_definition, fraction)
qualify count(*) over family > 1
