-- One row per experiment, site, multiplicity and channel other than light.
-- @public
--   localization: The best probability of its PSMs in this experiment, or else in the study.
--   log2_adjusted: log2_normalized less that of the protein's unmodified peptides; NULL if it has none.
--   adjusted_low: Lower end of its 95% interval, from both errors.
--   adjusted_high: Upper end of that.
--   protein_experiment: Where the protein's ratio is from: this experiment, or another of the same samples.
--   peptides: The forms with a ratio or a bound.
--   status: measured, lower_bound or upper_bound; ambiguous, below --min-localization or without a probability; or else
--     the status of its peptides.
with own_localizations as (
    select experiment, peptide, place, modification, max(probability) as probability
    from psm_localizations
    join experiments using (run)
    group by all
),

forms as (
    select
        experiment, channel, site_id,
        max(coalesce(probability, peptide_sites.localization)) as own_localization,
        coalesce(own_localization, 0) >= setting('min_localization')::double as is_sure,
        count(log2_ratio) filter (peptide in members) as peptides,
        min(status) as reason
    from peptide_ratios
    join peptide_sites using (peptide, protein)
    join sites using (protein, site, modification, multiplicity)
    left join own_localizations using (experiment, peptide, place, modification)
    group by experiment, channel, site_id
),

ratios as (
    select experiment, channel, site_id, log2_ratio, ci_low, ci_high, log2_offset
    from level_ratios
    join entities using (entity_key, kind)
    where kind = 'site' and is_over_reference
),

sample_pairs as (
    select own.experiment, own.channel, own.sample, base.sample as base_sample
    from design_assays as own
    join reference_channels using (experiment)
    join design_assays as base on base.experiment = own.experiment and base.channel = reference
    where own.sample != base.sample
),

-- The same two samples elsewhere, perhaps with the labels swapped.
counterparts as (
    select
        own.experiment, own.channel, other.experiment as twin, other.channel as twin_channel,
        if(own.sample = other.sample, 1, -1) as direction
    from sample_pairs as own
    join sample_pairs as other
        on list_sort([own.sample, own.base_sample]) = list_sort([other.sample, other.base_sample])
    where own.experiment != other.experiment
    union
    select experiment, channel, experiment, channel, 1 from used_channels
),

wholes as (
    select
        counterparts.experiment, counterparts.channel, protein, twin,
        direction * log2_normalized as protein_value,
        (ci_high - ci_low) / 2 as protein_margin
    from counterparts
    join protein_ratios on protein_ratios.experiment = twin and protein_ratios.channel = twin_channel
    where status = 'measured' and protein in (select protein from sites)
    qualify row_number() over (
        partition by counterparts.experiment, counterparts.channel, protein order by protein_margin, twin, twin_channel
    ) = 1
)

select
    experiment, protein, position, residue, modification, multiplicity, channel, site, sequence_window,
    own_localization as localization,
    log2_ratio, ci_low, ci_high,
    log2_ratio - log2_offset as log2_normalized,
    log2_normalized - protein_value as log2_adjusted,
    widened_end(log2_ratio, ci_low, protein_margin) - log2_offset - protein_value as adjusted_low,
    widened_end(log2_ratio, ci_high, protein_margin) - log2_offset - protein_value as adjusted_high,
    if(log2_adjusted is null, null, twin) as protein_experiment,
    peptides,
    if(is_sure, coalesce(ratio_status(ci_low, ci_high), reason), 'ambiguous') as status,
    is_shared, gene
from forms
left join ratios using (experiment, channel, site_id)
join sites using (site_id)
left join protein_genes using (protein)
left join wholes using (experiment, channel, protein)
order by experiment, site_id, channel
