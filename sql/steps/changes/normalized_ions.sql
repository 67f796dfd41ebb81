-- One row per row of `ion_intensities`: its normalised log2 intensity, and the experiment's detection limit.
with curves as (
    select experiment, list((log2_intensity, log2_offset) order by log2_intensity) as knots
    from intensity_offsets
    group by all
)

select
    experiment, dense_rank() over (order by experiment)::integer as experiment_number,
    peptide, charge, dense_rank() over (order by peptide, charge)::integer as ion, protein, is_shared,
    log2_intensity - coalesce(interpolate(knots, log2_intensity), 0) as level,
    -- Ions fade out over a range. One that is missing is taken to be under the weakest tenth.
    quantile_cont(level, 0.1) over (partition by experiment) as faint
from named_ions
left join curves using (experiment)
