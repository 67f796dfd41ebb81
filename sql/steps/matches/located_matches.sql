-- One row per match, with the spectrum that it names. Engines give an id, a number, a place in the file or only a time.
-- @per-run @inline
with numbered as (
    select *, row_number() over (partition by run order by source_id, match_number, lender)::integer as psm_id from matches
),

-- An engine that counts from 0 writes "index=".
named as (
    select *, coalesce(scan, try_cast(regexp_extract(native_id, '^index=(\d+)$', 1) as integer) + 1) as place from numbered
),

times as (
    select run, round(rt, 1) as tenth, min(scan) as scan from spectra where ms_level = 2 group by all having count(*) = 1
)

select
    named.*,
    case
        when by_id.scan is not null then by_id.scan
        when abs(by_number.rt - named.rt) < 1 and by_number.ms_level > 1 then by_number.scan
        when abs(by_place.rt - named.rt) < 1 and by_place.ms_level > 1 then by_place.scan
        when by_time.scan is not null and (named.native_id is not null or named.scan is not null or precursor_mass is not null)
            then by_time.scan
        when abs(by_place.rt - named.rt) < 1 and abs(by_number.rt - named.rt) >= 1 then by_place.scan
        -- Without a time that agrees, the precursor decides.
        when abs(by_place.precursor_mz - ion_mz(coalesce(precursor_mass, mass), charge)) < 1.6
            and coalesce(abs(by_number.precursor_mz - ion_mz(coalesce(precursor_mass, mass), charge)) >= 1.6, true) then by_place.scan
        else by_number.scan
    end as found_scan
from named
left join (select run, native_id, min(scan) as scan from spectra group by all) as by_id using (run, native_id)
left join spectra as by_number on by_number.run = named.run and by_number.scan = named.scan
left join spectra as by_place on by_place.run = named.run and by_place.position = named.place
left join times as by_time on by_time.run = named.run and tenth = round(named.rt, 1) and lender is null
