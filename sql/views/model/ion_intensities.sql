-- One row per label-free experiment, peptide and charge: its rows of `ion_measurements`, summed.
--   intensity: The area of the whole envelope, over elution peaks and fractions. Not normalised.
select
    experiment, peptide, charge,
    sum(2 ^ value order by value) as intensity,
    bool_and(source = 'feature') as is_transferred
from ion_measurements
where value is not null and run in (select run from experiments where label = 'none')
group by all
order by all
