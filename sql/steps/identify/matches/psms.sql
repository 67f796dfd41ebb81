-- One row per best hit of each search of a spectrum. Decoys and rejects stay, flagged by `status`.
-- @per-run @public @runs-together
--   scan: The spectrum's `scan`, or the file's number while the run is not loaded.
--   peptide: ProForma, without the label. Spellings with I and L in a quantified run all get the first of them.
--   channel: The channel that was identified.
--   q_value: The least false discovery rate (decoys over targets, within the run) that accepts it, or the engine's own,
--     or from its probabilities; else NULL.
--   is_decoy: Whether all its proteins are decoys.
--   passes_fdr: Whether it is within the FDR limit. A list without decoys counts as already filtered.
--   status: accepted, or why it reaches no ratio: decoy, above_fdr, outscored (by another search of its spectrum),
--     label_mismatch, mass_mismatch (the peptide does not weigh what its file says), unreadable_peptide (see
--     `matches`), unknown_residue, no_charge, no_label_site, no_spectrum.
--   is_borrowed: Whether it is an identification from another run.
--   mobility: The precursor's 1/K0 by its spectrum, or else by the file of PSMs.
with judged as not materialized (
    select
        psm.*,
        coalesce(engine_q, if(is_outscored, null, by_score.q_value)) as own_q_value,
        not is_outscored and coalesce(own_q_value <= setting('fdr')::double, true) as passes_fdr
    from competed_matches as psm
    left join score_q_values as by_score
        on by_score.run = psm.run
        and by_score.score_kind = coalesce(psm.score_name, '')
        and by_score.score is not distinct from psm.score
),

twice_spelled as (
    select peptide from read_matches group by peptide qualify count(*) over (partition by as_leucine(peptide)) > 1
),

-- Only those that may have a twin.
usable_peptides as materialized (
    select run, peptide, sequence, label_definition, bool_or(channel != 'light') as has_labelled_psm
    from judged
    join experiments using (run)
    where passes_fdr and status = 'usable' and not is_decoy
        -- With `or`, the planner would build a hash table of all PSMs.
        and if(label_definition = 'acetyl-d3', true, peptide in (from twice_spelled))
    group by all
),

respelled as (
    select
        run, list(peptide) as spellings,
        min(peptide) as common_peptide, arg_min(sequence, peptide) as common_sequence
    from usable_peptides
    group by run, as_leucine(peptide)
    having count(*) > 1
),

-- Spellings with I and with L are one signal, so they go by one name.
common_names as (
    select run, unnest(spellings) as peptide, common_peptide, common_sequence from respelled
),

-- Nature's acetyl group is the light reagent's. A heavy N-terminus shows that the reagent got there.
acetylated_twins as (
    select run, if(free.has_labelled_psm, blocked.peptide, free.peptide) as peptide, true as is_twin
    from usable_peptides as free
    join usable_peptides as blocked using (run, label_definition)
    where label_definition = 'acetyl-d3' and blocked.peptide = '[Acetyl]-' || free.peptide
)

select
    run, psm_id, scan, rt,
    coalesce(common_peptide, peptide) as peptide, coalesce(common_sequence, sequence) as sequence,
    charge, channel, proteins,
    score, score_name, own_q_value as q_value, is_decoy, passes_fdr,
    case
        when is_decoy then 'decoy'
        when is_outscored then 'outscored'
        when not passes_fdr then 'above_fdr'
        when status != 'usable' then status
        when is_twin then 'label_mismatch'
        when rt is null and run in (select run from spectra) then 'no_spectrum'
        when charge is null and run in (select run from spectra) then 'no_charge'
        else 'accepted'
    end as status,
    source_id, is_borrowed, mobility
from judged
left join common_names using (run, peptide)
left join acetylated_twins using (run, peptide)
order by run, psm_id
