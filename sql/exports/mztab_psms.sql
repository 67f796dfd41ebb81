-- One row per accepted PSM of a quantified run, with what is needed to put its label back on.
with labelled_peptides as (
    select
        run, psm_id, coalesce(written_peptide, peptide) as written_peptide, coalesce(form.open_sites, '') as open_sites
    from _steps.read_matches
)

select
    run, peptide, written_peptide, open_sites, label_definition,
    psms.sequence, protein, is_shared, q_value, psms.rt, psms.charge, precursor_mz,
    coalesce(native_id, 'scan=' || psms.scan) as spectrum,
    psms.channel
from psms
join labelled_peptides using (run, psm_id)
join experiments using (run)
left join spectra using (run, scan)
left join peptide_proteins using (sequence)
where status = 'accepted'
order by run, psm_id
