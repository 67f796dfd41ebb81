-- One row per peptide ratio or change that has a measured protein: the peptide relative to it, as for a modified site.
--   context: The experiment and channel, or the pair of conditions.
--   is_modified: Whether it has a modification other than carbamidomethyl.
--   log2_relative: The peptide's value minus its protein's.
--   z: That in standard errors, the usual spread between peptides included.
--   is_discordant: Whether it is over 4 standard errors and 1.5-fold from a protein of at least three peptides.
with compared as (
    select
        experiment || ': ' || channel as context, protein, peptide, own.log2_ratio - whole.log2_ratio as log2_relative,
        in_quadrature(standard_error(own.ci_low, own.ci_high), standard_error(whole.ci_low, whole.ci_high)) as error
    from peptide_ratios as own
    join protein_ratios as whole using (experiment, protein, channel)
    where own.status = 'measured' and whole.status = 'measured' and not is_shared
    union all
    select
        condition || ' vs ' || versus, protein, peptide, own.log2_change - whole.log2_change,
        standard_error(own.ci_low, own.ci_high)
    from peptide_changes as own
    join protein_changes as whole using (protein, condition, versus)
    where own.status = 'measured' and whole.status = 'measured'
        and peptide not in (select peptide from peptide_intensities where is_shared)
)

select
    context, protein, peptide,
    contains(replace(peptide, 'C[Carbamidomethyl]', 'C'), '[') as is_modified,
    log2_relative,
    log2_relative / in_quadrature(error, 1.4826 * median(abs(log2_relative)) over (partition by context)) as z,
    abs(z) > 4 and abs(log2_relative) > log2(1.5) and count(*) over (partition by context, protein) >= 3 as is_discordant
from compared
