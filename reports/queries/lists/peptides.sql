-- One row per protein group, experiment, peptide and channel. A shared peptide is listed under its leading group.
with listed as (
    select *, coalesce(light_intensity + channel_intensity, light_intensity, channel_intensity) as intensity
    from peptide_ratios
    union all by name
    select * exclude (channel)
    from peptide_intensities
    anti join peptide_ratios using (experiment)  -- label-free experiments
)

select
    listed.protein as key, experiment, listed.peptide, channel,
    round(log2_ratio, 3) as log2_ratio,
    case when isfinite(ci_low) then round(ci_low, 3) end as ci_low,
    case when isfinite(ci_high) then round(ci_high, 3) end as ci_high,
    round(intensity) as intensity,
    psms, status,
    concat_ws(
        ', ',
        case when is_discordant then 'outlier' end,
        case when is_shared then 'shared' end,
        case when is_transferred then 'transferred' end
    ) as remarks
from listed
left join peptide_deviations as deviations
    on deviations.context = experiment || ': ' || channel and deviations.peptide = listed.peptide
where listed.protein is not null
