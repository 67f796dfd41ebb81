-- One row per PSM that passes the FDR filter, decoys included, and per peptide of a transition list.
-- @inline

-- Decoys may stand in another run of the same file, or in a file of their own.
with lists as (
    select
        run, source_id, score_name,
        bool_or(bool_or(is_decoy)) over (partition by source_id)
            or bool_or(bool_or(is_decoy)) over (partition by run, score_name) as has_decoys,
        count(score) > 0 or min(q_value) < max(q_value) as is_ranked
    from psms
    group by run, source_id, score_name
)

select sequence, is_decoy, proteins, q_value, score, (has_decoys and is_ranked) is true as has_error_rate
from psms
join lists
    on lists.run = psms.run
    and lists.source_id = psms.source_id
    and lists.score_name is not distinct from psms.score_name
where passes_fdr and sequence is not null
union all
select sequence, false as is_decoy, proteins, null as q_value, null as score, null as has_error_rate
from targeted_peptides
