-- One row per protein group and sample, labelled or not: one number to compare. Pivot it for a matrix.
--   sample: The experiment, with the channel if there are several to choose from.
--   value: log2_normalized for a labelled experiment; the normalised log2 intensity for a label-free one.
--   status: measured, or what kind of bound the value is.
select
    experiment, channel,
    experiment || case when channel = 'heavy' then '' else ' ' || channel end as sample,
    protein, log2_normalized as value, status, gene
from protein_ratios
where log2_normalized is not null
union all
select experiment, 'light' as channel, experiment as sample, protein, log2_intensity as value, status, gene
from lfq_intensities
