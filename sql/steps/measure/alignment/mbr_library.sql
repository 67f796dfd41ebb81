-- One row per reference run and ion that its fraction, or else a neighbouring one, identified: where to seek it.
-- @inline
--   is_neighbour: Whether only a neighbouring fraction identified it. Samples are never cut quite alike.
--   added_rt_sd: With added_ppm_sd, how much less sure its place is for that.
-- $fewest_fraction_landmarks = 10: ions of both fractions; with fewer, they may differ as any two runs do
with identified as (
    select *, as_leucine(peptide) as spelling
    from aligned_ions
    where peptide is not null and peptide not in (from doubted_peptides)
    qualify row_number() over (partition by run, spelling, charge order by intensity desc, feature_id) = 1
),

own as materialized (
    select
        reference, spelling, charge,
        min(peptide) as peptide, median(rt) as rt, median(mass) as mass, median(mobility) as mobility
    from identified
    where (run, feature_id) in (select run, feature_id from pair_matches where is_close)
    group by all
),

fractions as (
    select distinct
        run as reference, label_definition,
        dense_rank() over (
            partition by label_definition
            order by regexp_extract(fraction, '^\D*'), try_cast(regexp_extract(fraction, '\d+') as double), fraction
        ) as place
    from design
    join experiments using (run)
    where fraction is not null and run in (select reference from alignments)
),

neighbours as (
    select one.reference, other.reference as donor
    from fractions as one
    join fractions as other using (label_definition)
    where abs(one.place - other.place) = 1
),

gaps as (
    select
        neighbours.*,
        median(here.rt - there.rt) as rt_gap, robust_sd(here.rt - there.rt) as rt_gap_sd,
        median(ppm_above(here.mass, there.mass)) as ppm_gap,
        median(here.mobility - there.mobility) as mobility_gap
    from neighbours
    join own as here using (reference)
    join own as there on there.reference = donor and there.spelling = here.spelling and there.charge = here.charge
    group by all
    having count(*) >= $fewest_fraction_landmarks
),

usual_gaps as (
    select sqrt(avg((knot[2] - knot[1]) ^ 2)) as usual_rt_gap, sqrt(avg(offset_ppm ^ 2)) as usual_ppm_gap
    from alignments
    cross join unnest(knots) as points(knot)
    where run != reference
),

borrowed as (
    select
        neighbours.reference, spelling, charge, peptide,
        rt + coalesce(rt_gap, 0) as rt,
        mass * (1 + coalesce(ppm_gap, 0) * $ppm) as mass,
        mobility + coalesce(mobility_gap, 0) as mobility,
        round(coalesce(rt_gap_sd, usual_rt_gap), 3) as added_rt_sd,
        if(ppm_gap is null, round(usual_ppm_gap, 3), 0) as added_ppm_sd
    from neighbours
    join own on own.reference = donor
    left join gaps on gaps.reference = neighbours.reference and gaps.donor = neighbours.donor
    cross join usual_gaps
    qualify row_number() over (partition by neighbours.reference, spelling, charge order by neighbours.donor) = 1
)

select *, 0 as added_rt_sd, 0 as added_ppm_sd, false as is_neighbour from own
union all
select *, true from borrowed anti join own using (reference, spelling, charge)
