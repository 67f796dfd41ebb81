-- One row per match: its spectrum found, its channel recognised and its label taken off.
-- @per-run
with numbered as (
    select *, row_number() over (partition by run order by source_id, match_number, lender)::integer as psm_id from matches
),

-- Engines name a spectrum by its id, its number or its place in the file. The time says which they mean.
located as (
    select
        numbered.*,
        case
            when by_id.scan is not null then by_id.scan
            when abs(by_number.rt - numbered.rt) < 1 or numbered.rt is null then by_number.scan
            when abs(by_place.rt - numbered.rt) < 1 then by_place.scan
            else by_number.scan
        end as found_scan
    from numbered
    left join (select run, native_id, min(scan) as scan from spectra group by all) as by_id using (run, native_id)
    left join spectra as by_number on by_number.run = numbered.run and by_number.scan = numbered.scan
    left join spectra as by_place on by_place.run = numbered.run and by_place.position = numbered.scan
),

-- Each spelling is read once. The mass only has to tell channels apart, so it is rounded.
readings as materialized (
    select run, peptide, channel, rounded, read_peptide(peptide, label_definition, channel, rounded) as reading
    from (select distinct run, peptide, channel, round(mass, 1) as rounded from matches)
    left join experiments using (run)
)

select
    located.run,
    psm_id,
    source_id,
    lender is not null as is_borrowed,
    coalesce(found_scan, located.scan) as scan,
    coalesce(spectra.rt, located.rt) as rt,
    isolation_high - isolation_low as isolation_width,
    charge,
    located.peptide as written_peptide,
    located.channel as stated_channel,
    mass,
    reading.peptide,
    reading.sequence,
    reading.channel,
    reading.status,
    reading.form,
    proteins,
    score,
    score_name,
    engine_q,
    intensities,
    concentration,
    coalesce(
        is_decoy,
        list_bool_and(list_transform(proteins, lambda name: regexp_matches(name, setting('decoy_pattern')))),
        false
    ) as is_decoy
from located
join readings
    on readings.run = located.run
    and readings.peptide = located.peptide
    and readings.channel is not distinct from located.channel
    and rounded is not distinct from round(mass, 1)
left join spectra on spectra.run = located.run and spectra.scan = found_scan
