-- One row per experiment, peptide and channel that passes RelEx's filter: its best-correlated ion; in DIA, from
-- fragments.
-- @public @when-relex
--   error: The standard error of log2_ratio.
--   r2: The squared correlation.
--   log2_offset: The median ratio of the experiment and channel.
--   is_outlier: Whether Grubbs' test at 0.1 leaves it out of its protein.
with best_ions as materialized (
    select experiment, peptide, protein, channel, log2_ratio, error, r2, is_shared
    from relex_peaks
    join experiments using (run)
    join experiment_peptides using (experiment, peptide, channel)
    where passes and (source = 'fragments' or run not in (select run from isolation_windows))
    qualify row_number() over (partition by experiment, peptide, channel order by r2 desc, run, ion_id) = 1
),

grubbs_tested as (
    select
        experiment, channel,
        unnest(list(peptide)) as peptide,
        unnest(grubbs_outliers(list(log2_ratio))) as is_outlier
    from best_ions
    where not is_shared
    group by experiment, protein, channel
)

select
    experiment, peptide, protein, channel, log2_ratio, error, r2, is_shared,
    median(log2_ratio) over (partition by experiment, channel) as log2_offset,
    coalesce(is_outlier, false) as is_outlier
from best_ions
left join grubbs_tested using (experiment, peptide, channel)
order by experiment, peptide, channel
