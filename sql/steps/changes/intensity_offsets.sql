-- One row per label-free experiment and knot of its normalisation; one knot unless --normalize intensity.
-- @public
--   log2_intensity: Where the knot lies. Knots are joined by lines.
--   log2_offset: What is taken off log2 intensities there.
with complete as (
    -- Ions that most experiments have; those with gaps would make the typical level depend on who is missing.
    select experiment, protein, peptide, charge, log2_intensity, log2_intensity - avg(log2_intensity) over ion as gap
    from named_ions
    where setting('normalize') != 'none' and if(is_on_list(), is_listed(protein), true)
    window ion as (partition by peptide, charge)
    qualify count(*) over ion > 1
        and count(*) over ion >= 0.9 * (
            select max(n) from (select count(*) as n from ion_intensities group by peptide, charge)
        )
),

binned as (
    select *, if(setting('normalize') = 'intensity', least(count(*) over own // 100 + 1, 15), 1)
        * (row_number() over (own order by log2_intensity - gap, peptide, charge) - 1) // count(*) over own as bin
    from complete
    window own as (partition by experiment)
),

-- Proteins scatter less than ions, so the unchanged ones stand apart more clearly.
by_protein as (
    select experiment, if(is_on_list(), median(gap), unchanged_centre(list(gap))) as centre, count(*) as proteins
    from (select experiment, median(gap) as gap from complete group by experiment, protein)
    group by experiment
),

by_ion as (
    select experiment, bin, median(log2_intensity) as log2_intensity, unchanged_centre(list(gap)) as centre
    from binned
    group by experiment, rollup (bin)
)

select
    experiment, knot.log2_intensity,
    knot.centre + if(proteins >= 20 or is_on_list(), by_protein.centre - overall.centre, 0) as log2_offset
from (from by_ion where bin is not null) as knot
join (from by_ion where bin is null) as overall using (experiment)
join by_protein using (experiment)
order by all
