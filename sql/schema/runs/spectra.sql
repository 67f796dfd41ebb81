-- One row per spectrum.
-- @per-run
--   position: Its place in the file, from 1.
--   ms_level: 1 for an MS1 scan, 2 and up for fragments.
--   is_profile: Whether the file held profile data, which were centroided on loading.
--   points: Data points in the file, before any centroiding.
--   total_intensity: Their summed intensity.
--   precursor_mz: The selected ion's m/z.
--   precursor_charge: The selected ion's charge, as the instrument saw it.
--   isolation_low: Lower end of the isolation window, in m/z.
--   isolation_high: Upper end of the isolation window, in m/z.
--   scan_low: Lower end of the scanned m/z range.
--   scan_high: Upper end of the scanned m/z range.
--   parent_id: The native_id of the spectrum that its precursor was taken from.
--   injection_time: Seconds for which ions were collected, if the file says.
--   mobility: The selected ion's 1/K0.
--   mobility_low: Lower end of the range of 1/K0 that was recorded or isolated.
--   mobility_high: Its upper end.
--   polarity: positive or negative, if the file says.
--   filter_string: Thermo's description of the scan, if the file has it.
--   isolated_mzs: For an MS3 or later spectrum, the m/z of all the precursors that it lists.
create table if not exists spectra (
    run varchar not null,
    scan integer not null,
    position integer not null,
    native_id varchar not null,
    ms_level tinyint not null,
    rt double,
    is_profile boolean not null,
    points integer not null,
    total_intensity double not null,
    precursor_mz double,
    precursor_charge smallint,
    isolation_low double,
    isolation_high double,
    scan_low double,
    scan_high double,
    faims_voltage double,
    parent_id varchar,
    injection_time double,
    mobility double,
    mobility_low double,
    mobility_high double,
    polarity varchar,
    filter_string varchar,
    isolated_mzs double[]
)
