-- One row per sample and protein group with a log2_corrected in `quantities`, if the study has several batches.
-- @needs-design
select experiment, channel, protein, round(corrected, 4) as value
from corrected_proteins
join study_samples using (sample_number)
join accepted_proteins using (entity_key)
where corrected is not null and exists (from study_batches)
