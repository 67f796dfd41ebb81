-- One row per SRM or PRM precursor and channel: the fragments that are clean in every channel, summed.
-- @per-run @needs-windows @matches-optional
with usable as (
    select *, bool_or(is_interfered) over same_fragment as is_spoilt, count(*) over same_fragment as measured
    from transition_areas
    anti join (from corrections where is_excluded) using (run, peptide)
    anti join (select run, peptide, unnest(excluded_charges) as charge from corrections) using (run, peptide, charge)
    where peptide is not null
    window same_fragment as (partition by run, peptide, charge, fragment)
    qualify measured = count(distinct channel) over (partition by run, peptide, charge)
),

kept as (
    from usable qualify not is_spoilt or bool_and(is_spoilt) over (partition by run, peptide, charge)
),

summed as (
    select
        run, peptide, charge, channel, sum(area order by fragment) as summed,
        -- Noise, and how far the fragments disagree with the strongest channel's pattern; at least 2%.
        sqrt(greatest(sum(area_error ^ 2), sum((area - pattern * total) ^ 2) * count(*) / greatest(count(*) - 1, 1)) + (0.02 * sum(area)) ^ 2) as error
    from (
        select *, coalesce(arg_max(area / nullif(total, 0), total) over (partition by run, peptide, charge, fragment), 0) as pattern
        from (select *, sum(area) over (partition by run, peptide, charge, channel) as total from kept)
    )
    group by run, peptide, charge, channel
)

select
    run, peptide, charge, channel, summed > 3 * error as is_detected,
    if(is_detected, summed, greatest(summed, 0) + 2 * error + 1e-9) as intensity,
    if(is_detected, error / summed / ln(2), 0) as log2_error
from summed
qualify bool_or(is_detected) over (partition by run, peptide, charge)
