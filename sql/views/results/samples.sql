-- One row per experiment and channel that is in use, pools too, in the order of the design. The design's further
-- columns come last.
-- @gives-way
--   sample: The experiment, with the channel if it is labelled.
--   condition: As in the design; NULL without one.
--   replicate: The biological replicate.
--   subject: The person, animal or culture that several samples come from.
--   batch: The group in which it was prepared or measured; of several fractions, the first one's.
--   mixture: The samples whose log2_quantity can be compared as it is: a labelled experiment, or all label-free ones.
--   is_reference: Whether it is a pool or a standard.
--   runs: Its runs, one for each fraction.
--   proteins: The protein groups with a value in `quantities`.
--   status: usual; few_proteins, scattered or like_another_condition, as in `sample_checks`; or not_in_design.
--   covariates: A further column of the design.
with verdicts as (
    select experiment, channel, status as verdict from sample_checks
)

select
    sample, experiment, channel, condition, replicate, subject, batch, mixture, is_reference, runs,
    coalesce(protein_counts.proteins, 0)::integer as proteins,
    case
        when condition is null and exists (from design) then 'not_in_design'
        when verdict is not null then verdict
        when coalesce(protein_counts.proteins, 0)
            < $failed_sample_protein_share * median(protein_counts.proteins) over (partition by mixture)
            then 'few_proteins'
        else 'usual'
    end as status,
    covariates
from study_samples
left join protein_counts using (experiment, channel)
left join verdicts using (experiment, channel)
order by sample_number
