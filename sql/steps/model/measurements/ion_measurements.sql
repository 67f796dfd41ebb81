-- One row per measured ion and channel, from any source. The model reads no other quantities.
-- @public @by-experiment
--   source: survey or fragments, for an envelope fit; feature, for a match between runs; transitions; reporters; or
--     imported.
--   ion: With the run and the source, it names the measurement: the target_id of an elution peak, a precursor_id,
--     feature_id or psm_id.
--   charge: NULL where one fit covers all charges.
--   value: Its log2 intensity, not normalised; NULL if it was not seen.
--   upper_limit: If it was not seen, the log2 intensity that it lies below.
--   error_below: The standard error that the source gives the value, on the side below it; 0 if it gives none. The
--     model adds to it; see `error_factors` and `measurement_errors`.
--   error_above: The same on the side above it.
--   shared_error: What the detector's curve may be off by there. It is signed: two values' errors differ by the
--     standard error that it gives their ratio, and that does not average out over peptides.
--   log2_noise: For a reporter, its spectrum's noise level; else 0.
with label_free as (
    select run from experiments where label = 'none'
),

precursor_charges as (
    select run, 'fragments' as source, precursor_id as target_id, charge as precursor_charge
    from fragment_precursors
    where channel_index = 0
),

-- Channels share an elution profile, so their ratio is best fitted over all charges. Runs are compared ion by ion.
fitted as (
    select
        run, source, target_id as ion, peptide, channel, crowding, is_detected, intensity,
        coalesce(precursor_charge, nullif(amounts.charge, 0)) as charge,
        down / $z_95 as error_below,
        up / $z_95 as error_above,
        interpolate(knots, log2(intensity)) as shared_error
    from envelope_amounts as amounts
    left join response_errors using (run, source)
    left join precursor_charges using (run, source, target_id)
    where case
        when run not in (from label_free) then amounts.charge = 0
        when source = 'survey' then (peptide, amounts.charge) in (from identified_charges)
        else amounts.charge = 0 and run not in (select run from ms1_scans)
    end
),

read_off as (
    select 'transitions' as source, dense_rank() over (partition by run order by peptide, charge) as ion, *
    from targeted_amounts
    union all by name
    select 'reporters' as source, psm_id as ion, * from reporter_amounts
    union all by name
    select 'imported' as source, psm_id as ion, * from imported_amounts
),

all_sources as (
    from fitted
    union all by name
    select 'feature' as source, feature_id as ion, * from transferred_ions
    union all by name
    select read_off.*
    from read_off
    left join corrections using (run, peptide)
    where not is_left_out(corrections, charge, psm_id)
)

select
    experiment, channel, run, source, ion::integer as ion, peptide, charge::smallint as charge,
    if(is_detected, log2(intensity), null) as value,
    if(is_detected, null, log2(intensity)) as upper_limit,
    if(is_detected, coalesce(error_below, log2_error, 0), null)::float as error_below,
    if(is_detected, coalesce(error_above, log2_error, 0), null)::float as error_above,
    coalesce(shared_error, 0)::float as shared_error,
    coalesce(log2(noise), 0)::float as log2_noise,
    crowding
from all_sources
join experiments using (run)
where intensity > 0 and peptide not in (from doubted_peptides)
