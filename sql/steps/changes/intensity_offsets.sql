-- One row per label-free experiment and knot of its normalisation; one knot unless --normalize intensity.
-- @public
--   log2_intensity: Where the knot lies. Knots are joined by lines.
--   log2_offset: What is taken off log2 intensities there.
with complete as (
    -- Ions that most experiments have; those with gaps would make the typical level depend on who is missing.
    select experiment, peptide, charge, log2_intensity, log2_intensity - avg(log2_intensity) over ion as gap
    from named_ions
    where setting('normalize') != 'none' and if(is_on_list(), is_listed(protein), true)
    window ion as (partition by peptide, charge)
    qualify count(*) over ion > 1
        and count(*) over ion >= 0.9 * (select max(n) from (select count(*) as n from ion_intensities group by peptide, charge))
),

binned as (
    select *, if(setting('normalize') = 'intensity', least(count(*) over own // 100 + 1, 15), 1)
        * (row_number() over (own order by log2_intensity - gap, peptide, charge) - 1) // count(*) over own as bin
    from complete
    window own as (partition by experiment)
)

select
    experiment, median(log2_intensity) as log2_intensity,
    if(is_on_list(), median(gap), unchanged_centre(list(gap))) as log2_offset
from binned
group by experiment, bin
order by all
