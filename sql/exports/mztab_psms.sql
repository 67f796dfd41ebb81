-- One row per accepted PSM of a quantified run, with what is needed to put its label back on.
with labelled_peptides as (
    select
        run, psm_id, coalesce(written_peptide, peptide) as written_peptide, coalesce(form.open_sites, '') as open_sites
    from _steps.read_matches
),

-- A q-value of 0 throughout only says that the file holds what passed its program's filter.
unrated as (
    select source_id from matches group by source_id having max(engine_q) = 0
)

select
    run, source_id, peptide, written_peptide, open_sites, label, label_definition, is_imported,
    psms.sequence, protein, is_shared, psms.rt, psms.charge, precursor_mz,
    if(source_id in (from unrated), null, q_value) as q_value,
    coalesce(native_id, 'scan=' || psms.scan) as spectrum,
    psms.channel
from psms
join labelled_peptides using (run, psm_id)
join experiments using (run)
left join spectra using (run, scan)
left join peptide_proteins using (sequence)
where status = 'accepted'
order by run, psm_id
