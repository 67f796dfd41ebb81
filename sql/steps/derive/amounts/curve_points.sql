-- One row per experiment and peptide that has a standard curve: its response, and its concentration if that is known.
-- @public
--   concentration: NULL for an unknown sample.
--   response: The channel that rises with the concentration over the other one; without a label, the intensity.
-- $blank_concentration = 1e-9: added before the logarithm, so that a blank counts as the lowest level
with stated as (
    -- An imported report comes first, then a row of the table of amounts that names the peptide, then any other.
    select run, read_matches.peptide, concentration, null as unit, 0 as precedence
    from read_matches
    join matches using (run, source_id, match_number)
    where concentration is not null
    union all
    select run, found.peptide, concentration, unit, if(listed.peptide is null, 2, 1) as precedence
    from known_amounts as listed
    join experiments using (run)
    join peptide_intensities as found using (experiment)
    where concentration is not null
        and coalesce(
            listed.peptide in (found.peptide, found.sequence),
            listed.protein is null
                or (found.protein, upper(listed.protein)) in (select (protein, name) from protein_names)
        )
),

concentrations as (
    select experiment, peptide, arg_min(concentration, (precedence, concentration)) as concentration, min(unit) as unit
    from stated
    join experiments using (run)
    group by all
),

areas as (
    select
        experiment, peptide,
        count(*) as channel_count,
        coalesce(max(intensity) filter (channel = 'light'), 0) as light,
        coalesce(max(intensity) filter (channel = 'heavy'), 0) as heavy,
        heavy / nullif(light + heavy, 0) as heavy_share
    from peptide_intensities
    where peptide in (select peptide from concentrations)
    group by experiment, peptide
),

-- In a reverse curve it is the heavy peptide that is diluted.
oriented as (
    select
        experiment, peptide, concentration, unit, light, heavy,
        max(channel_count) over same_peptide = 1 as is_label_free,
        regr_slope(heavy_share, ln(concentration + $blank_concentration)) over same_peptide > 0 as is_reverse_curve
    from areas
    left join concentrations using (experiment, peptide)
    window same_peptide as (partition by peptide)
)

select
    experiment, peptide, concentration,
    min(unit) over (partition by peptide) as unit,
    case
        when is_label_free then light
        when is_reverse_curve then heavy / nullif(light, 0)
        else light / nullif(heavy, 0)
    end as response
from oriented
qualify response is not null
order by peptide, concentration, experiment
