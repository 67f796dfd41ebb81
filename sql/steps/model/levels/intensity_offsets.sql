-- One row per label-free experiment and knot of its normalisation; one knot unless --normalize intensity.
-- @public
--   log2_intensity: Where the knot lies. Knots are joined by lines.
--   log2_offset: What is taken off log2 intensities there.
-- $complete_ion_share = 0.9: of the experiments; gaps would make the typical level depend on who is missing
-- $fewest_proteins_for_centre = 20: with fewer, the ions are the steadier guide
with owners as (
    select distinct peptide, protein from peptide_intensities
),

gaps as (
    select
        experiment, sought, protein, peptide, charge, log2(intensity) as log2_intensity,
        avg(log2_intensity) over ion as typical,
        log2_intensity - typical as gap,
        count(*) over ion as experiments
    from ion_intensities
    semi join assays using (experiment)
    join owners using (peptide)
    left join enriched_experiments using (experiment)
    where is_normalized() and if(is_on_list(), is_listed(protein), true)
    window ion as (partition by sought, peptide, charge)
),

complete as materialized (
    from gaps
    qualify experiments > 1 and experiments >= $complete_ion_share * max(experiments) over (partition by sought)
),

binned as (
    select
        *,
        intensity_bin(row_number() over (own order by typical, peptide, charge), count(*) over own) as bin
    from complete
    window own as (partition by experiment)
),

-- The curve's shape comes from the ions.
knots as (
    select experiment, median(log2_intensity) as log2_intensity, unchanged_centre(list(gap)) as centre
    from binned
    group by experiment, if(setting('normalize') = 'intensity', bin, 0)
),

ion_centres as (
    select experiment, unchanged_centre(list(gap)) as ion_centre from complete group by experiment
),

protein_gaps as (
    select experiment, protein, median(gap) as gap from complete group by all
),

-- Its height comes from the proteins, which scatter less, so that the unchanged ones stand apart more clearly.
protein_centres as (
    select experiment, if(is_on_list(), median(gap), unchanged_centre(list(gap))) as protein_centre
    from protein_gaps
    group by experiment
    having count(*) >= $fewest_proteins_for_centre or is_on_list()
)

select experiment, log2_intensity, centre + coalesce(protein_centre - ion_centre, 0) as log2_offset
from knots
join ion_centres using (experiment)
left join protein_centres using (experiment)
order by all
