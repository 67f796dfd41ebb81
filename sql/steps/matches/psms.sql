-- One row per best hit of each search of a spectrum. Decoys and rejects stay, flagged by `status`.
-- @per-run @public
--   scan: The spectrum's `scan`, or the file's number while the run is not loaded.
--   channel: The channel that was identified.
--   q_value: The least false discovery rate (decoys over targets, within the run) that accepts it, or the engine's own,
--     or from its probabilities; else NULL.
--   is_decoy: Whether all its proteins are decoys.
--   passes_fdr: Whether it is within the FDR limit. A list without decoys counts as already filtered.
--   status: accepted, or why it reaches no ratio: decoy, above_fdr, outscored (by another search of its spectrum),
--     label_mismatch, unreadable_peptide (see `matches`), unknown_residue, no_charge, no_label_site, no_spectrum.
--   is_borrowed: Whether it is an identification from another run.

-- Where a reader does not know which way a score points, the decoys are at its bad end.
with reversed_scores as (
    select run, score_name, true as is_reversed
    from read_matches
    where starts_with(score_name, 'undirected_')
    group by run, score_name
    having median(score) filter (is_decoy) > median(score) filter (not is_decoy)
),

directed as (
    select read_matches.* replace (if(is_reversed, -score, score) as score)
    from read_matches
    left join reversed_scores using (run, score_name)
),

-- Separate searches of one data-dependent spectrum count once. A wide window may hold several peptides.
competed as (
    select
        *,
        scan is not null and coalesce(isolation_width, 0) < $widest_dda_isolation_mz as is_dda_spectrum,
        (source_id, search) != first((source_id, search)) over best_first as another_search_won,
        is_dda_spectrum and another_search_won and score is not null as is_outscored
    from directed
    window best_first as (partition by run, scan, score_name order by score desc nulls last, psm_id)
),

-- The false discovery rate if the list were cut at this PSM's score.
rates as (
    select
        *,
        bool_or(is_decoy) over (partition by run, score_name) as has_decoys,
        sum((is_decoy and not is_outscored)::integer) over as_good as decoy_hits,
        sum((not is_decoy and not is_outscored)::integer) over as_good as target_hits,
        case
            when has_decoys then decoy_hits / greatest(target_hits, 1)
            -- Without decoys, probabilities say how many are wrong.
            when score_name in ('interprophet', 'peptideprophet', 'probability')
                then avg(if(is_outscored, null, 1 - score)) over as_good
            when score_name = 'neg_log10_pep' then avg(if(is_outscored, null, pow(10, -score))) over as_good
            when score_name = 'neg_log10_fdr' then pow(10, -score)
        end as fdr
    from competed
    window as_good as (partition by run, score_name order by score desc nulls last)
),

judged as (
    select
        *,
        coalesce(engine_q, if(fdr is not null and not is_outscored, least(min(fdr) over as_bad, 1), null)) as q_value,
        not is_outscored and coalesce(q_value <= setting('fdr')::double, true) as passes_fdr
    from rates
    window as_bad as (partition by run, score_name order by score nulls first)
)

select
    run, psm_id, scan, rt, peptide, sequence, charge, channel, proteins,
    score, score_name, q_value, is_decoy, passes_fdr,
    case
        when is_decoy then 'decoy'
        when is_outscored then 'outscored'
        when not passes_fdr then 'above_fdr'
        when status != 'usable' then status
        when rt is null and run in (select run from spectra) then 'no_spectrum'
        when charge is null and run in (select run from spectra) then 'no_charge'
        else 'accepted'
    end as status,
    source_id, is_borrowed
from judged
order by run, psm_id
