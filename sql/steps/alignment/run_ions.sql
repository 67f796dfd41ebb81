-- One row per thing that can be followed from run to run: a pair's light feature, or without a label, any feature.
-- @across-runs @matches-optional
with named as (
    select run, feature_id, mode(peptide order by peptide) as peptide from pair_matches group by all
)

select run, reference, feature_id, charge, mass, rt, intensity, level, peptide
from feature_candidates
join comparable_runs using (run)
left join named using (run, feature_id)
where status = 'accepted'
    and (run not in (select run from label_shifts) or (run, feature_id) in (select (run, feature_id) from pairs where rank <= 3))
