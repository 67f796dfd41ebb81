-- One row per calibrant isotope and survey scan around its match: the nearest centroid, at any likely error.
-- @per-run @scratch
with cells as (
    select
        calibrants.run, calibrant, height_rank, mz, cycle, ms1_scans.rt, detection_limit,
        row_number() over (
            partition by calibrants.run, calibrant, height_rank order by abs(ms1_scans.rt - calibrants.rt), cycle
        ) <= 3 as is_at_match
    from calibrants
    join ms1_scans
        on ms1_scans.run = calibrants.run and ms1_scans.faims_index = calibrants.faims_index
        and ms1_scans.rt between calibrants.rt - 60 and calibrants.rt + 60
),

nearest as (
    select
        run, calibrant, height_rank, cycle,
        arg_min((ms1_centroids.mz, intensity), (abs(ms1_centroids.mz - probes.mz), ms1_centroids.mz)) as peak
    from (select *, unnest(list_distinct([place_of(cycle, mz - 0.3), place_of(cycle, mz + 0.3)])) as place from cells) as probes
    join (select mz, intensity, place_of(cycle, mz) as place from ms1_centroids) as ms1_centroids using (place)
    where abs(ms1_centroids.mz - probes.mz) < 0.3
    group by all
)

select cells.*, ppm_above(peak[1], mz) as error_ppm, peak[2]::double as intensity
from cells
left join nearest using (run, calibrant, height_rank, cycle)
