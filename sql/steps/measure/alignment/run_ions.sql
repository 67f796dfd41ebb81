-- One row per ion that can be followed from run to run: a pair's light feature, or without a label, any feature.
-- @across-runs @matches-optional
with named_matches as (
    select run, feature_id, if(list_contains(excluded_psms, psm_id), null, peptide) as named
    from pair_matches
    left join corrections using (run, peptide)
),

identified_features as (
    -- A feature that PSMs give to two peptides counts as identified, but as neither of them. So does one whose PSMs
    -- are excluded.
    select run, feature_id, if(count(distinct as_leucine(named)) = 1, min(named), null) as peptide
    from named_matches
    group by all
),

paired_features as (
    select distinct run, feature_id from pairs where rank <= $last_settled_pair_rank
)

select
    run, reference, feature_id, charge, mass, rt, intensity, level as signal_to_noise, peptide, mobility,
    identified_features.feature_id is not null as is_identified
from feature_candidates
join comparable_runs using (run)
left join identified_features using (run, feature_id)
left join paired_features using (run, feature_id)
where status = 'accepted' and (paired_features.feature_id is not null or run not in (select run from label_shifts))
