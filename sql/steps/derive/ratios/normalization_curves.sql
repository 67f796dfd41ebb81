-- One row per knot of an intensity-dependent offset; empty unless --normalize intensity. Knots are joined by lines.
-- @public
--   log2_intensity: The mean of the two channels' log2 peak areas, for a peptide.
--   log2_offset: What is taken off there besides the offset in `normalization`.
with binned as (
    select
        experiment, channel, log2_intensity, log2_ratio - log2_offset as residual,
        intensity_bin(row_number() over (family order by log2_intensity, peptide), count(*) over family) as bin
    from peptide_levels
    join normalization using (experiment, channel)
    where is_normalized() and setting('normalize') = 'intensity' and status = 'measured' and not is_contaminant
    window family as (partition by experiment, channel)
)

select experiment, channel, median(log2_intensity) as log2_intensity, unchanged_centre(list(residual)) as log2_offset
from binned
group by experiment, channel, bin
order by experiment, channel, log2_intensity
