-- One row per PSM, with the spectrum that it names. Engines give an id, a number, a place in the file or only a time.
-- @per-run @inline
-- $psm_time_agreement_seconds = 1: identification files round their times
-- $psm_apex_distance_seconds = 120: a time may be the apex of the peak, not that of the spectrum
-- $psm_precursor_agreement_mz = 1.6: the instrument may have isolated a higher isotope than the PSM names
-- $psm_precursor_seconds = 30: between a PSM's time and that of its PASEF precursor
-- $psm_precursor_mz = 0.03: the same in m/z, after whole isotope steps; allows for a program's recalibration

-- Files go by their content, so that the order in which they were loaded decides no tie.
with file_ranks as (
    select source_id, rank() over (order by digest) as file_rank from sources
),

numbered as (
    select
        *,
        row_number() over (partition by run order by file_rank, match_number, lender)::integer as psm_id,
        -- mzIdentML may put a key before the identifier, and a peak list's title may quote it.
        regexp_replace(native_id, '^mzMLid=|^.*NativeID:"([^"]+)".*$', '\1') as spectrum_id,
        -- An engine that counts from 0 writes "index=".
        try_cast(regexp_extract(native_id, '^index=(\d+)$', 1) as integer) + 1 as indexed_place,
        coalesce(scan, indexed_place) as place,
        ion_mz(coalesce(precursor_mass, mass), charge) as psm_mz
    from matches
    left join file_ranks using (source_id)
    -- A run that isoduck has searched does not also use files of PSMs, whose errors would add to its own.
    where source_id in (select source_id from searches) or lender is not null or run not in (select run from searches)
),

native_ids as (
    select run, native_id as spectrum_id, min(scan) as scan from spectra group by all
),

unique_times as (
    select run, round(rt, 1) as rounded_rt, min(scan) as scan, min(precursor_mz) as precursor_mz
    from spectra
    where ms_level = 2
    group by all
    having count(*) = 1
),

-- A peak list holds only the MS/MS spectra, and counts only those.
peak_list as (
    select run, scan, rt, precursor_mz, row_number() over (partition by run order by position) as position
    from spectra
    where ms_level = 2
),

-- Every program numbers the spectra of a timsTOF run in its own way.
mobile_spectra as (
    select
        run, scan, rt, precursor_mz, precursor_charge, mobility,
        try_cast(regexp_extract(native_id, '^precursor=(\d+)$', 1) as integer) as precursor_number,
        unnest(range(floor(precursor_mz)::integer - 2, floor(precursor_mz)::integer + 3)) as whole_mz
    from spectra
    where ms_level = 2 and coalesce(mobility, mobility_low) is not null and precursor_mz is not null
),

precursor_offers as (
    select
        psm.run, psm_id, own.scan,
        (precursor_mz - psm_mz) * psm.charge / $precursor_isotope_spacing_da as isotope_steps,
        -- FragPipe gives the precursor's own number, and Sage one less.
        coalesce(precursor_number - psm.scan in (0, 1) or own.scan = psm.scan, false) as has_its_number,
        abs(own.rt - psm.rt) as seconds_apart
    from numbered as psm
    join mobile_spectra as own on own.run = psm.run and whole_mz = floor(psm_mz)::bigint
    where lender is null
        and own.mobility is not null
        and coalesce(precursor_charge = psm.charge, true)
        and abs(isotope_steps - round(isotope_steps)) <= $psm_precursor_mz * psm.charge
        and coalesce(seconds_apart <= $psm_precursor_seconds, has_its_number)
        and mobility_fits(own.mobility, psm.mobility, $most_mobility_offset)
),

by_precursor as (
    select
        run, psm_id,
        arg_min(scan, (not has_its_number, abs(round(isotope_steps)), seconds_apart, scan)) as scan_by_precursor
    from precursor_offers
    group by run, psm_id
),

-- The spectrum that each way of reading the PSM leads to, and whether its time and precursor agree.
candidates as (
    select
        psm.*,
        by_id.scan as scan_by_id,
        scan_by_precursor,
        psm.run in (select run from mobile_spectra) as is_mobile,
        by_number.scan as scan_by_number,
        by_place.scan as scan_by_place,
        by_time.scan as scan_by_time,
        by_list.scan as scan_by_list,
        by_number.ms_level > 1 as number_is_msms,
        by_place.ms_level > 1 as place_is_msms,
        abs(by_number.rt - psm.rt) < $psm_time_agreement_seconds as number_fits_time,
        abs(by_place.rt - psm.rt) < $psm_time_agreement_seconds as place_fits_time,
        abs(by_number.precursor_mz - psm_mz) < $psm_precursor_agreement_mz as number_fits_precursor,
        abs(by_place.precursor_mz - psm_mz) < $psm_precursor_agreement_mz as place_fits_precursor,
        abs(by_time.precursor_mz - psm_mz) < $psm_precursor_agreement_mz as time_fits_precursor,
        abs(by_list.precursor_mz - psm_mz) < $psm_precursor_agreement_mz
            and (abs(by_list.rt - psm.rt) < $psm_apex_distance_seconds) is not false as list_fits,
        abs(by_number.rt - psm.rt) < $psm_apex_distance_seconds as number_is_near,
        (nullif(by_number.precursor_charge, 0) = nullif(psm.charge, 0)) is not false as number_fits_charge,
        psm.native_id is not null or psm.scan is not null or precursor_mass is not null as stands_for_a_spectrum
    from numbered as psm
    left join by_precursor using (run, psm_id)
    left join native_ids as by_id using (run, spectrum_id)
    left join spectra as by_number on by_number.run = psm.run and by_number.scan = psm.scan
    left join spectra as by_place on by_place.run = psm.run and by_place.position = psm.place
    left join peak_list as by_list on by_list.run = psm.run and by_list.position = psm.indexed_place
    -- The time of an identification from another run names no spectrum of this one.
    left join unique_times as by_time on by_time.run = psm.run and rounded_rt = round(psm.rt, 1) and lender is null
)

select
    run, psm_id, source_id, match_number, search, rt, charge, peptide, channel, mass, precursor_mass, fault,
    proteins, score, score_name, engine_q, is_decoy, mobility,
    case when not is_mobile then scan end as scan,
    lender is not null as is_borrowed,
    case
        when scan_by_id is not null then scan_by_id
        when scan_by_precursor is not null then scan_by_precursor
        when is_mobile and (rt is not null or number_fits_precursor is false) then case
            when number_is_msms and number_fits_time and number_fits_charge and number_fits_precursor is not false
                then scan_by_number
        end
        when number_fits_time and number_is_msms then scan_by_number
        when place_fits_time and place_is_msms and (place_fits_precursor or number_fits_precursor is not true)
            then scan_by_place
        -- A time may be that of the peak's apex, and meet another spectrum's by chance.
        when number_is_msms and number_fits_precursor and (number_is_near or time_fits_precursor is not true)
            then scan_by_number
        when place_fits_precursor and time_fits_precursor is false then scan_by_place
        when number_is_msms and number_is_near and number_fits_charge
            and (time_fits_precursor or place_fits_precursor) is not true then scan_by_number
        when scan_by_time is not null and stands_for_a_spectrum then scan_by_time
        when place_fits_time and not number_fits_time then scan_by_place
        -- Without a time that agrees, the precursor decides.
        when place_fits_precursor and number_fits_precursor is not true then scan_by_place
        when scan is null and list_fits then scan_by_list
        when scan is null and place_is_msms and rt is null and psm_mz is null then scan_by_place
        else scan_by_number
    end as found_scan
from candidates
