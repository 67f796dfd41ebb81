-- One row per MS3 spectrum and the MS2 spectrum of the same precursor. Converters are known to name the wrong one.
-- @per-run @inline @when-isobaric
-- $most_spectra_before_ms3 = 100: an MS3 follows its MS2 within one cycle
with in_file_order as (
    select *, max(scan) filter (ms_level = 2) over (partition by run order by position) as latest_ms2_scan
    from spectra
),

ms2_spectra as (
    select
        run, scan, position, native_id,
        [precursor_mz, (isolation_low + isolation_high) / 2] as selected_mzs
    from spectra
    where ms_level = 2
),

-- A filter string starts with the peptide's precursor, while a list holds it among the fragments, if at all.
ms3_spectra as (
    select
        own.run, own.scan as ms3_scan, own.position,
        coalesce(parent.scan, latest_ms2_scan) as named_scan,
        try_cast(replace(regexp_extract(filter_string, '([\d.,]+)@', 1), ',', '.') as double) as filter_mz,
        if(filter_mz is null, isolated_mzs, [filter_mz]) as stated_mzs
    from in_file_order as own
    left join ms2_spectra as parent on parent.run = own.run and parent.native_id = own.parent_id
    where ms_level > 2
),

stated as (
    select run, ms3_scan, position, named_scan, unnest(stated_mzs) as mz from ms3_spectra
),

selected as (
    select run, scan, position, unnest(selected_mzs) as mz from ms2_spectra
),

bucketed as (
    select *, unnest(whole_numbers_near(mz, $same_precursor_mz)) as whole_mz from stated
),

agreeing as (
    select
        own.run, ms3_scan,
        arg_min(ms2.scan, (ms2.scan != named_scan, own.position - ms2.position)) as agreeing_scan
    from bucketed as own
    join selected as ms2 on ms2.run = own.run and floor(ms2.mz) = whole_mz
    where abs(ms2.mz - own.mz) <= $same_precursor_mz
        and (ms2.scan = named_scan or own.position - ms2.position between 1 and $most_spectra_before_ms3)
    group by all
),

checked as (
    select
        run, ms3_scan,
        -- If most do not state the peptide's precursor, a match is chance and the names are all there is.
        filter_mz is not null or 2 * count(agreeing_scan) over whole_run > count(*) over whole_run as can_be_checked,
        if(can_be_checked, agreeing_scan, named_scan) as scan
    from ms3_spectra
    left join agreeing using (run, ms3_scan)
    window whole_run as (partition by run)
)

select run, ms3_scan, scan
from checked
where scan is not null
