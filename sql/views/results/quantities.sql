-- One row per accepted protein group and sample: how much there is, under any label and design.
-- @gives-way
--   sample: As in `samples`.
--   condition: As in `samples`.
--   log2_quantity: Its normalised log2 level; NULL unless measured. Nothing is imputed. It compares samples of one
--     mixture, and not proteins.
--   log2_corrected: The same without the effects of batch and mixture, for plots. A value that is alone in its batch or
--     mixture stays as it is. NULL too where nothing links that batch or mixture to the others.
--   log2_error: The standard error of log2_quantity, from its ions.
--   ibaq: The summed intensity of its own peptides, not normalised, over the number of peptides of 6 to 30 residues
--     that its FASTA entry could give. It compares the proteins of one sample. NULL without a FASTA.
--   status: measured; below_limit, if it was missed where it would have been seen; not_seen; or only_shared_peptides.
with per_peptide as (
    select protein, experiment, channel, intensity / observable as ibaq
    from protein_intensities
    join observable_peptides using (protein)
)

select
    accession, gene, protein, sample, condition,
    value as log2_quantity,
    corrected as log2_corrected,
    error as log2_error,
    case when value is not null then per_peptide.ibaq end as ibaq,
    case
        when has_own_peptides then _steps.level_status(value, corrected_proteins.entity_key)
        else 'only_shared_peptides'
    end as status,
    is_contaminant
from accepted_proteins
cross join study_samples
left join corrected_proteins using (entity_key, sample_number)
left join per_peptide using (protein, experiment, channel)
