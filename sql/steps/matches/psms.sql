-- One row per best hit of each search of a spectrum. Decoys and rejects stay, flagged by `status`.
-- @per-run @public @runs-together
--   scan: The spectrum's `scan`, or the file's number while the run is not loaded.
--   channel: The channel that was identified.
--   q_value: The least false discovery rate (decoys over targets, within the run) that accepts it, or the engine's own,
--     or from its probabilities; else NULL.
--   is_decoy: Whether all its proteins are decoys.
--   passes_fdr: Whether it is within the FDR limit. A list without decoys counts as already filtered.
--   status: accepted, or why it reaches no ratio: decoy, above_fdr, outscored (by another search of its spectrum),
--     label_mismatch, mass_mismatch (the peptide does not weigh what its file says), unreadable_peptide (see
--     `matches`), unknown_residue, no_charge, no_label_site, no_spectrum.
--   is_borrowed: Whether it is an identification from another run.
with judged as (
    select
        psm.*,
        coalesce(engine_q, if(is_outscored, null, by_score.q_value)) as own_q_value,
        not is_outscored and coalesce(own_q_value <= setting('fdr')::double, true) as passes_fdr
    from competed_matches as psm
    left join score_q_values as by_score
        on by_score.run = psm.run
        and by_score.score_kind = coalesce(psm.score_name, '')
        and by_score.score is not distinct from psm.score
)

select
    run, psm_id, scan, rt, peptide, sequence, charge, channel, proteins,
    score, score_name, own_q_value as q_value, is_decoy, passes_fdr,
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
