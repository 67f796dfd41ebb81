-- One row per protein or peptide: how many labelled residues its peptides have, on average. A table does not say which
-- those are, but they are the ones that end its peptides with a ratio.
-- @when-pulsed
-- $least_labelled_terminus_share = 0.1: of the ratios; a labelled residue that the enzyme cuts at ends more
with sequences as (
    select distinct peptide, sequence from peptide_intensities
),

ends as (
    select sequence[-1] as residue, count(*) / sum(count(*)) over () as share
    from pulse_ratios
    join entities using (entity)
    join sequences using (peptide)
    where isfinite(ci_high - ci_low)
    group by residue
),

labelled as (
    select coalesce(string_agg(residue, ''), '') as residues
    from ends
    where share >= $least_labelled_terminus_share and residue in ('K', 'R')
),

members as (
    select entity, unnest(members) as peptide from entities
)

select entity, greatest(avg(length(sequence) - length(translate(sequence, residues, ''))), 1) as residue_count
from members
join sequences using (peptide)
cross join labelled
group by entity
