-- One row per experiment and peptide that has a standard curve: its response, and its concentration if that is known.
-- @public
--   concentration: NULL for an unknown sample.
--   response: The channel that rises with the concentration over the other one; without a label, the intensity.
with known as (
    select experiment, peptide, arg_min(concentration, place) as concentration, min(unit) as unit
    from (
        select run, peptide, concentration, null as unit, 0 as place from read_matches where concentration is not null
        union all
        select run, found.peptide, concentration, unit, 1 + (listed.peptide is null)::integer
        from known_amounts as listed
        join experiments using (run)
        join peptide_intensities as found using (experiment)
        where concentration is not null and coalesce(listed.peptide in (found.peptide, found.sequence), listed.protein = found.protein, true)
    )
    join experiments using (run)
    group by all
),

areas as (
    select
        experiment, peptide, count(*) as channels,
        coalesce(max(intensity) filter (channel = 'light'), 0) as light, coalesce(max(intensity) filter (channel = 'heavy'), 0) as heavy
    from peptide_intensities
    where peptide in (select peptide from known)
    group by all
),

sided as (
    select *, max(channels) over own = 1 as is_alone,
        coalesce(regr_slope(heavy / nullif(light + heavy, 0), ln(concentration + 1e-9)) over own > 0, false) as is_heavy
    from areas
    left join known using (experiment, peptide)
    window own as (partition by peptide)
)

select
    experiment, peptide, concentration, min(unit) over (partition by peptide) as unit,
    case when is_alone then light when is_heavy then heavy / nullif(light, 0) else light / nullif(heavy, 0) end as response
from sided
qualify response is not null
order by peptide, concentration, experiment
