-- One row per peak or ion, and channel other than light, from any source: fitted, read off, imported or matched between
-- runs.
-- @inline
with imported as (
    select run, peptide, other.channel, light.intensity as light, other.intensity as heavy,
        log2(coalesce(other.intensity, other.faint) / coalesce(light.intensity, light.faint)) as ratio
    from imported_ions as other
    join imported_ions as light using (run, psm_id, peptide)
    join experiments using (run)
    join reference_channels using (experiment)
    where light.channel = reference and other.channel != reference
        and coalesce(light.intensity, other.intensity) is not null
),

direct as (
    select
        run, peptide, other.channel, log2(other.intensity / base.intensity) as ratio,
        other.is_detected, base.is_detected as has_base,
        1.96 * in_quadrature(other.log2_error, base.log2_error) as margin
    from direct_amounts as other
    join direct_amounts as base using (run, measurement, peptide)
    join experiments using (run)
    join reference_channels using (experiment)
    where base.channel = reference and other.channel != reference and (base.is_detected or other.is_detected)
)

select
    run, peptide, channel, ratio + margin * (has_base::integer - is_detected::integer) as log2_ratio,
    if(is_detected, ratio - margin, '-inf') as ci_low, if(has_base, ratio + margin, 'inf') as ci_high
from direct
union all
select run, peptide, channel, log2_ratio, ci_low, ci_high from peak_ratios where charge = 0
union all
-- An imported ratio comes with no error; 0.15 is assumed, and the spread between peptides makes up the rest.
select
    run, peptide, channel, ratio,
    case when heavy is null then '-inf'::double when light is null then ratio else ratio - 0.3 end,
    case when light is null then 'inf'::double when heavy is null then ratio else ratio + 0.3 end
from imported
union all
select run, peptide, channel, log2_ratio, log2_ratio - 1.96 * error, log2_ratio + 1.96 * error
from transferred_ions
where log2_ratio is not null
