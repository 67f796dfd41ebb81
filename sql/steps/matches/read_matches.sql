-- One row per match: its spectrum found, its channel recognised and its label taken off.
-- @per-run
with placed as materialized (
    select
        located.* exclude (scan, rt, charge, mass),
        coalesce(found_scan, located.scan) as scan,
        coalesce(spectra.rt, located.rt) as rt,
        isolation_high - isolation_low as isolation_width,
        case when located.charge > 0 then located.charge when precursor_charge > 0 then precursor_charge end as charge,
        precursor_mz, faims_voltage,
        -- The precursor tells the channel where the engine's mass does not, unless it is only the middle of a wide window.
        if(coalesce(isolation_width, 0) < 5, coalesce(
            precursor_mass, if(located.mass is null, (precursor_mz - ion_mz(0, 1)) * coalesce(nullif(located.charge, 0), precursor_charge), null)
        ), null) as measured,
        round(case when measured is null or measured < located.mass + 2.6 then coalesce(located.mass, measured) else measured end, 1) as mass
    from located_matches as located
    left join spectra on spectra.run = located.run and spectra.scan = found_scan
),

-- Each spelling is read once. The mass only has to tell channels apart, so it is rounded.
readings as materialized (
    select run, peptide, channel, mass, read_peptide(peptide, label_definition, channel, mass) as reading
    from (select distinct run, peptide, channel, mass from placed where fault is null)
    left join experiments using (run)
)

select
    placed.run, psm_id, source_id, search,
    lender is not null as is_borrowed,
    scan, rt, isolation_width, faims_voltage,
    coalesce(charge, if(reading.form.mass / precursor_mz between 0.5 and 99, round(reading.form.mass / precursor_mz), null))::smallint as charge,
    placed.peptide as written_peptide,
    placed.channel as stated_channel,
    placed.mass,
    coalesce(reading.peptide, placed.peptide) as peptide,
    reading.sequence,
    reading.channel,
    coalesce(reading.status, 'unreadable_peptide') as status,
    reading.form,
    proteins, nullif(score, 'nan') as score, score_name, nullif(engine_q, 'nan') as engine_q, intensities, concentration,
    coalesce(
        is_decoy,
        list_bool_and(list_transform(proteins, lambda name: regexp_matches(name, setting('decoy_pattern')))),
        false
    ) as is_decoy
from placed
left join readings
    on readings.run = placed.run
    and readings.peptide = placed.peptide
    and readings.channel is not distinct from placed.channel
    and readings.mass is not distinct from placed.mass
    and fault is null
