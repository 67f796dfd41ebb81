-- One row per assay and ion, as the model takes it: a label-free ion summed over its peaks and fractions.
-- @by-error_group
--   assay: As in `group_assays`.
--   ion: The same in all assays of the mixture.
--   value: For a reporter, over its spectrum's noise, which its error and its detection follow.
--   upper_limit: Only from a fit, since other limits are learned. Infinite where the ion could not have been seen.
-- $lost_share_error = 0.25: of the log2 correction for a lost fraction, since no two samples are cut alike
-- $least_kept_share = 0.05: of an ion's area; a trace of it in the other fractions says little of the whole
with label_free_ions as not materialized (
    select experiment, run, hash(as_leucine(peptide), charge) as key, peptide, 2 ^ value as area, shared_error
    from ion_measurements
    left join enriched_experiments using (experiment)
    where experiment in (select experiment from used_channels where label = 'none') and value is not null
        and coalesce((peptide in (select peptide from modified_residues)) = (sought = 'modified'), true)
),

losses as (
    select experiment, list(fraction) as lost from lost_fractions group by experiment
),

-- The share of an ion that a sample's remaining fractions hold, by the samples that have those it lacks.
donor_shares as (
    select
        losses.experiment, key, min(peptide) as peptide,
        coalesce(sum(area) filter (fraction not in losses.lost), 0) / sum(area) as share
    from label_free_ions as donor
    left join donor_fractions using (experiment, run)
    cross join losses
    left join losses as donor_losses on donor_losses.experiment = donor.experiment
    where not list_has_any(losses.lost, coalesce(donor_losses.lost, []))
    group by losses.experiment, donor.experiment, key
),

kept_shares as (
    select experiment, key, min(peptide) as peptide, median(share) as kept_share
    from donor_shares
    group by all
    having kept_share < 1
),

areas as (
    select experiment, key, min(peptide) as peptide, _steps.steady_sum(area) as area, avg(shared_error) as shared_error
    from label_free_ions
    group by all
),

ions as (
    select
        experiment, 'light' as channel, key, coalesce(areas.peptide, kept_shares.peptide) as peptide, shared_error,
        case when coalesce(kept_share, 1) >= $least_kept_share then coalesce(kept_share, 1) end as usable_share,
        log2(area / usable_share) as value,
        if(value is null, 'inf'::double, null) as upper_limit,
        -$lost_share_error * log2(usable_share) as error_below,
        error_below as error_above
    from areas
    full join kept_shares using (experiment, key)
    union all by name
    select
        experiment, channel, hash(run, measured.source, ion) as key, peptide, shared_error, error_below, error_above,
        value - log2_noise as value, upper_limit, stratum
    from ion_measurements as measured
    join used_channels using (experiment, channel)
    left join ion_strata as strata
        on strata.source = measured.source and strata.crowding is not distinct from measured.crowding
    where label != 'none' and (is_fitted or value is not null)
)

select
    error_group, assay, (key >> 1)::bigint as ion, _steps.key_of(peptide) as peptide_key, value, upper_limit,
    error_below::float as error_below, error_above::float as error_above, shared_error::float as shared_error,
    coalesce(stratum, 0)::tinyint as stratum
from ions
join group_assays using (experiment, channel)
