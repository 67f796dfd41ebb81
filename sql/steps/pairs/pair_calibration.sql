-- One row per run: how well the partners of a pair agree in mass and time, and the deuterium shift between them.
-- @per-run
with likely as (
    select *, peak_width * in_quadrature(0.03, 0.15 / sqrt(level)) as sd_seconds
    from feature_links
    join run_traits using (run)
    where not is_decoy and lighter = 0 and chance > 0.1 * (select max(chance) from label_shifts as s where s.run = feature_links.run)
    qualify row_number() over (partition by run order by level desc, first_id, second_id, open_sites, heavier) <= 2000
),

shifts as (
    select run, if(count(*) >= 5, median(lead / deuterium), 0) as seconds
    from likely
    where deuterium > 0 and abs(gap_ppm) < 2 * in_quadrature(sd_ppm, 0.5)
    group by run
),

spreads as (
    select
        run, count(*) as links, min(seconds) as seconds,
        1.4826 * median(abs(gap_ppm) / sd_ppm) as mass_factor,
        1.4826 * median(abs(lead - deuterium * coalesce(seconds, 0)) / sd_seconds) as time_factor
    from likely
    left join shifts using (run)
    group by run
)

-- With few links the windows stay wide.
select
    run,
    coalesce(setting('deuterium_shift')::double, seconds, 0) as deuterium_shift,
    greatest(coalesce((links * mass_factor + 20 * 3) / (links + 20), 3), 0.7) as mass_factor,
    greatest(coalesce((links * time_factor + 20 * 4) / (links + 20), 4), 0.5) as time_factor
from run_traits
left join spreads using (run)
