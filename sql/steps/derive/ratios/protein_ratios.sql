-- One row per experiment, protein group and channel other than light.
-- @public @by-experiment
--   p_value: The chance of a normalised ratio this far from 0 for a protein like the unchanged ones of this experiment.
--   q_value: The Benjamini-Hochberg false discovery rate, within the experiment and channel.
--   peptides: Its own peptides with a ratio or a bound.
--   status: measured, lower_bound or upper_bound; only_modified_peptides, if the ratio is that of its sites;
--     only_shared_peptides; or else the status of its peptides.
-- $bound_error = 0.25: log2; a bound is not sharp
-- $background_degrees = 5: as fit_unchanged assumes
with marked as (
    select *, peptide in (select peptide from modified_residues) as has_site from peptide_ratios where not is_shared
),

-- A site may change while its protein does not, so modified peptides count only where there are no others.
own_peptides as (
    select
        experiment, protein, channel,
        count(if(has_site, null, log2_ratio)) = 0 and (count(log2_ratio) > 0 or bool_and(has_site)) as is_modified,
        if(is_modified, count(log2_ratio), count(if(has_site, null, log2_ratio))) as peptides,
        if(is_modified, min(if(has_site, status, null)), min(if(has_site, null, status))) as reason
    from marked
    group by experiment, protein, channel
),

accepted_groups as (
    select unnest(groups, max_depth := 2) from quantified_peptides
),

ratios as (
    select level_ratios.*, protein, is_modified
    from level_ratios
    join member_entities using (entity_key, kind)
    where is_over_reference and kind in ('protein', 'modified')
),

tested as (
    select
        experiment, protein, channel, log2_ratio, ci_low, ci_high, ratios.log2_offset, peptides, is_modified, reason,
        log2_ratio - ratios.log2_offset as log2_normalized,
        -- Only the side of the interval that faces "no change" matters. It is infinite for a bound that allows none.
        if(log2_normalized > 0, log2_ratio - ci_low, ci_high - log2_ratio) / $z_95 as facing_error,
        if(facing_error = 0, $bound_error, facing_error) as error,
        -- Few peptides can all be wrong together, so they get heavy tails. So does the background, by its share.
        $background_degrees * (1 + (error / nullif(background_sd, 0)) ^ 2) ^ 2 as background_degrees,
        least(2 * greatest(peptides, 1), background_degrees) as degrees,
        case
            when setting('pulse') is null
                then two_sided_p(log2_normalized / in_quadrature(error, background_sd), degrees)
        end as p_value
    from own_peptides
    left join ratios using (experiment, protein, channel, is_modified)
    join normalization using (experiment, channel)
    where protein in (select protein from accepted_groups)
),

adjusted as (
    from _steps.benjamini_hochberg(tested, (experiment, channel))
),

light as (
    select experiment, protein, intensity
    from protein_intensities
    join reference_channels using (experiment)
    where channel = reference
)

select
    experiment, protein, other.channel, log2_ratio, ci_low, ci_high, log2_normalized, log2_offset, p_value, q_value,
    coalesce(adjusted.peptides, 0) as peptides,
    case
        when is_modified and isfinite(ci_high - ci_low) then 'only_modified_peptides'
        else coalesce(ratio_status(ci_low, ci_high), reason, 'only_shared_peptides')
    end as status,
    light.intensity as light_intensity,
    other.intensity as channel_intensity,
    other.is_contaminant, other.description, other.gene
from protein_intensities as other
semi join ratio_channels using (experiment, channel)
left join adjusted using (experiment, protein, channel)
join light using (experiment, protein)
order by experiment, protein, other.channel
