-- One row per PSM: its spectrum found, its channel recognised and its label taken off.
-- @per-run @runs-together
--   written_peptide: As its file has it, if that is not `peptide`.
-- $precursor_isotope_error_da = 2.6: a precursor up to two isotopes too heavy is no sign of a label
-- $least_inferred_charge = 0.5: mass over m/z must round to a charge of 1 or more
-- $most_inferred_charge = 99: beyond this, the precursor's m/z is not the peptide's
with with_spectrum as (
    select
        psm.* exclude (scan, rt, charge, mass, mobility),
        coalesce(found_scan, psm.scan) as scan,
        coalesce(spectra.rt, psm.rt) as rt,
        case when psm.charge > 0 then psm.charge when precursor_charge > 0 then precursor_charge end as charge,
        isolation_high - isolation_low as isolation_width,
        precursor_mz, faims_voltage,
        -- The spectrum's is on the run's own scale, but that of a wide window is only its middle.
        coalesce(if(isolation_width >= $widest_dda_isolation_mz, null, spectra.mobility), psm.mobility) as mobility,
        label_definition, is_imported,
        psm.mass as engine_mass,
        (precursor_mz - $proton_mass) * coalesce(nullif(psm.charge, 0), precursor_charge) as isolated_mass
    from located_matches as psm
    left join experiments using (run)
    left join spectra on spectra.run = psm.run and spectra.scan = found_scan
),

-- The precursor tells the channel where the engine's mass does not, unless it is only the middle of a wide window.
with_mass as materialized (
    select
        *,
        case
            when coalesce(isolation_width, 0) < $widest_dda_isolation_mz
                then coalesce(precursor_mass, if(engine_mass is null, isolated_mass, null))
        end as measured_mass,
        measured_mass is null or measured_mass < engine_mass + $precursor_isotope_error_da as engine_mass_holds,
        -- The mass only has to tell channels apart, so it is rounded.
        round(if(engine_mass_holds, engine_mass, measured_mass), 1) as mass
    from with_spectrum
),

spellings as (
    select distinct label_definition, peptide, channel, mass from with_mass where fault is null
),

-- Each spelling is read once.
readings as materialized (
    select *, read_peptide(peptide, label_definition, channel, mass) as reading from spellings
)

select
    psm.run, psm_id, source_id, match_number, search, is_borrowed, scan, rt, isolation_width, faims_voltage,
    mobility,
    case
        when charge is not null then charge
        when reading.form.mass / precursor_mz between $least_inferred_charge and $most_inferred_charge
            then round(reading.form.mass / precursor_mz)
    end::smallint as charge,
    nullif(psm.peptide, coalesce(reading.peptide, psm.peptide)) as written_peptide,
    psm.channel as stated_channel,
    psm.mass,
    coalesce(reading.peptide, psm.peptide) as peptide,
    reading.sequence,
    reading.channel,
    case
        -- Where the file gives no mass, that of the spectrum's precursor may be another peptide's.
        when reading.status = 'mass_mismatch' and engine_mass is null and precursor_mass is null then 'usable'
        else coalesce(reading.status, 'unreadable_peptide')
    end as status,
    case when not is_imported then reading.form end as form,  -- only quantified runs with spectra need it
    proteins,
    nullif(score, 'nan') as score,
    score_name,
    nullif(engine_q, 'nan') as engine_q,
    coalesce(
        is_decoy,
        list_bool_and(list_transform(proteins, lambda name: regexp_matches(name, setting('decoy_pattern')))),
        false
    ) as is_decoy
from with_mass as psm
left join readings
    on readings.label_definition is not distinct from psm.label_definition
    and readings.peptide = psm.peptide
    and readings.channel is not distinct from psm.channel
    and readings.mass is not distinct from psm.mass
    and fault is null
