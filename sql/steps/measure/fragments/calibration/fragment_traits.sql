-- One row per run with repeated isolation windows: the noise, mass precision and peak width of its MS2 spectra,
-- measured without identifications. NULL where they cannot be.
-- @per-run @inline @needs-windows
-- $measured_isolation_windows = 3: noise is measured in the busiest few, to save time
with busiest_windows as (
    select run, window_id, list(struct_pack(cycle, rt, detection_limit)) as scans
    from window_scans
    group by run, window_id
    qualify row_number() over (partition by run order by sum(peaks) desc, window_id) <= $measured_isolation_windows
),

window_centroids as (
    select run, window_id, cycle, mz, intensity, mobility
    from centroids
    join window_scans using (run, scan)
    where intensity > 0
),

traits_by_window as materialized (
    select run, unnest(measure_gated_traits(
        list(cycle), list(mz), list(intensity), any_value(scans), list(mobility) filter (mobility is not null)
    ))
    from window_centroids
    join busiest_windows using (run, window_id)
    group by run, window_id
)

select
    run,
    median(scatter) as scatter,
    median(shot_noise) as shot_noise,
    median(mass_sd) as mass_sd,
    median(weak_mass_sd) as weak_mass_sd,
    median(peak_width) as peak_width,
    median(closest_ppm) as closest_ppm
from traits_by_window
group by run
