-- One row per experiment and channel that the model is fitted to.
-- @public @needs-design
--   condition: As in `design`.
--   replicate: As in `design`.
--   subject: As in `design`.
--   batch: As in `design`; of several fractions, the first one's.
--   mixture: Assays of one number share their ions' responses: a labelled experiment, or all label-free ones.
--   sample: The biological sample's number: one for each condition, replicate, subject and time.
--   log2_offset: What normalisation takes off a labelled channel; for a label-free one 0, as that is in
--     `intensity_offsets`.
--   noise_factor: How much noisier its ions are than `measurement_errors` says; NULL where fits give their own errors.
--   detection_midpoint: The log2 intensity, as in `measurement_errors`, at which an ion's chance of being seen is half
--     the ceiling.
--   detection_width: The standard deviation of the probit curve that this chance follows.
--   detection_ceiling: The chance for a strong ion.
with listed as (
    select error_group, unnest(errors.assays, max_depth := 2), errors.width as width from ion_errors where not is_fitted
),

learned as (
    select experiment, channel, noise_factor, midpoint, ceiling, width
    from listed
    join group_assays using (error_group, assay)
)

select
    experiment, channel, condition, replicate, subject, batch, mixture, sample,
    if(label = 'none', 0, coalesce(log2_offset, 0)) as log2_offset,
    noise_factor, midpoint as detection_midpoint, width as detection_width, ceiling as detection_ceiling
from design_assays
left join assay_offsets using (experiment, channel)
left join learned using (experiment, channel)
order by experiment, channel
