-- One row per unshared peptide of an accepted protein group, experiment and channel in use: what both of MSstats'
-- layouts need.
with designed as (
    select
        experiment, channel, condition, replicate, subject,
        bool_and(bool_or(is_reference)) over (partition by condition) or is_standard(condition) as is_pool
    from design
    group by experiment, channel, condition, replicate, subject
),

offered as (
    select distinct experiment, channel, channel_index from channels join experiments using (run)
),

-- A heavy channel is the light one's standard, unless the design makes it a sample of its own.
judged as (
    select
        own.*, offered.experiment as own_experiment, offered.channel as own_channel, channel_index,
        own.is_pool is true or offered.channel = 'heavy' and (
            own.condition is null or (own.condition, own.replicate) = (light.condition, light.replicate)
        ) is true as is_standard
    from offered
    left join designed as own on own.experiment = offered.experiment and own.channel = offered.channel
    left join designed as light on light.experiment = offered.experiment and light.channel = 'light'
    where is_unused(own.condition) is not true
),

in_use as (
    select
        own_experiment as experiment, own_channel as channel, channel_index, condition, replicate, subject,
        is_standard and not bool_and(is_standard) over (partition by own_experiment) as is_standard,
        count(distinct condition) over (partition by replicate) as conditions_of_replicate
    from judged
    where condition is not null or is_standard or own_experiment not in (select experiment from design)
),

-- To MSstats, one BioReplicate in several conditions is one subject.
named as (
    select
        *,
        count_if(not is_standard) over (partition by experiment) as mixed_samples,
        experiment || if(mixed_samples > 1, ' ' || channel, '') as sample,
        max(conditions_of_replicate) over () > 1 as has_repeats,
        coalesce(subject, if(has_repeats, condition || '_' || replicate, replicate), sample) as own_unit,
        if(condition is null, experiment, min(experiment) over (partition by condition, replicate)) as first_mixture
    from in_use
),

observed_charges as (
    select peptide, charge from psms where status = 'accepted'
    union all
    select peptide, charge from transition_areas
),

charge_counts as (
    select peptide, charge, count(*) as observations from observed_charges group by all
),

-- Intensities are summed over charges, but MSstats wants one.
commonest_charges as (
    select peptide, arg_max(charge, (observations, -charge)) as charge from charge_counts group by peptide
),

accepted as (
    select protein, gene from protein_groups where passes_fdr and not is_decoy
)

select protein, gene, peptide, charge, intensity, named.*
from peptide_intensities
join named using (experiment, channel)
join commonest_charges using (peptide)
join accepted using (protein)
where not is_shared
