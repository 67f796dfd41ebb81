-- One row per experiment, protein group and channel other than light.
-- @public @by-experiment
--   p_value: The chance of a normalised ratio this far from 0 for a protein like the unchanged ones of this experiment.
--   q_value: The Benjamini-Hochberg false discovery rate, within the experiment and channel.
--   peptides: Its own peptides with a ratio or a bound.
--   status: measured, lower_bound or upper_bound; only_modified_peptides, if the ratio is that of its sites;
--     only_shared_peptides; or else the status of its peptides.
-- $bound_error = 0.25: log2; a bound is not sharp
-- $background_degrees = 5: as fit_unchanged assumes
with offsets as (
    select experiment, protein, channel, median(log2_offset) as log2_offset
    from peptide_ratios
    where not is_shared
    group by all
),

normalized as (
    select
        pooled_proteins.*, offsets.log2_offset, background_sd,
        log2_ratio - offsets.log2_offset as log2_normalized,
        -- Only the side of the interval that faces "no change" matters. It is infinite for a bound that allows none.
        if(log2_normalized > 0, log2_ratio - ci_low, ci_high - log2_ratio) / $z_95 as facing_error,
        if(facing_error = 0, $bound_error, facing_error) as error
    from pooled_proteins
    join normalization using (experiment, channel)
    left join offsets using (experiment, protein, channel)
),

tested as (
    select
        *,
        -- Few peptides can all be wrong together, so they get heavy tails. So does the background, by its share.
        least(2 * peptides, $background_degrees * (1 + (error / nullif(background_sd, 0)) ^ 2) ^ 2) as degrees,
        case
            when setting('pulse') is null
                then two_sided_p(log2_normalized / in_quadrature(error, background_sd), degrees)
        end as p_value
    from normalized
),

ranked as (
    select *, p_value * count(p_value) over family / count(p_value) over (family order by p_value) as rate
    from tested
    window family as (partition by experiment, channel)
)

select
    experiment, protein, channel, log2_ratio, ci_low, ci_high, log2_normalized, log2_offset, p_value,
    min(rate) over (partition by experiment, channel order by p_value desc nulls first) as q_value,
    ranked.peptides,
    if(is_modified and ranked.status = 'measured', 'only_modified_peptides', ranked.status) as status,
    light.intensity as light_intensity,
    other.intensity as channel_intensity,
    ranked.is_contaminant, ranked.description, other.gene
from ranked
join protein_intensities as other using (experiment, protein, channel)
join reference_channels using (experiment)
join protein_intensities as light using (experiment, protein)
where light.channel = reference
order by experiment, protein, channel
