-- One row per thing that can be followed from run to run: a pair's light feature, or without a label, any feature.
-- @across-runs @matches-optional
with named as (
    -- A feature that two peptides claim is trusted to neither.
    select run, feature_id, if(count(distinct replace(peptide, 'I', 'L')) = 1, min(peptide), null) as peptide, true as is_named
    from pair_matches group by all
)

select run, reference, feature_id, charge, mass, rt, intensity, level, peptide, coalesce(is_named, false) as is_named
from feature_candidates
join comparable_runs using (run)
left join named using (run, feature_id)
where status = 'accepted'
    and (run not in (select run from label_shifts) or (run, feature_id) in (select (run, feature_id) from pairs where rank <= 3))
