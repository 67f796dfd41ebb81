-- One row per experiment, identified peptide and channel.
-- @public @by-experiment
--   intensity: Peak area of the whole envelope, summed over charges and elution peaks; NULL unless measured.
--   upper_limit: For a channel below the detection limit, the 95% limit of its area.
--   status: measured, below_limit, excluded, impure_precursor, no_signal, no_survey_scans, no_label_site, no_spectrum
--     or unknown_residue.
--   evidence: identified, extracted (seen without a PSM of its own in this experiment) or absent.
--   fraction: Its share of the peptide's intensity over all channels; 0 below the detection limit.
with summed as materialized (
    select
        experiment, peptide, channel,
        _steps.steady_sum(2 ^ value) as intensity,
        _steps.steady_sum(2 ^ upper_limit) as at_most
    from ion_measurements
    -- Fragments and precursors are on different scales, so fragments count only where there are no MS1 scans.
    where source != 'fragments' or run not in (select run from ms1_scans)
    group by all
),

totals as (
    select experiment, peptide, _steps.steady_sum(intensity) as total
    from summed
    semi join shown_channels using (experiment, channel)
    group by all
)

select
    experiment, peptide, sequence, protein, channel, intensity,
    if(intensity is null, at_most, null) as upper_limit,
    case
        when intensity is not null then 'measured'
        when at_most is not null then 'below_limit'
        else reason
    end as status,
    case when is_identified then 'identified' when intensity is not null then 'extracted' else 'absent' end as evidence,
    coalesce(intensity, if(at_most is null, null, 0)) / total as fraction,
    psms, is_transferred, is_shared, is_contaminant
from experiment_peptides
left join summed using (experiment, peptide, channel)
left join totals using (experiment, peptide)
order by experiment, peptide, channel
