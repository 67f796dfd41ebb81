-- One row per peptide ratio or change that has a measured protein: the peptide relative to it, as for a modified site.
--   context: The experiment and channel, or the pair of conditions.
--   is_modified: Whether it has a modification other than carbamidomethyl.
--   log2_relative: The peptide's value minus its protein's.
--   z: That in standard errors, the usual spread between peptides included.
--   is_discordant: Whether it is over 4 standard errors and 1.5-fold from a protein of at least three peptides.
-- $discordant_z = 4: standard errors from its protein; high, since every peptide is tested
-- $discordant_fold = 1.5: a smaller difference is of little interest, however certain
-- $fewest_peptides_for_discordance = 3: of two that disagree, neither can be called the odd one
with within_experiments as (
    select
        experiment || ': ' || channel as context,
        protein, peptide,
        own.log2_ratio - whole.log2_ratio as log2_relative,
        in_quadrature(standard_error(own.ci_low, own.ci_high), standard_error(whole.ci_low, whole.ci_high)) as error
    from peptide_ratios as own
    join protein_ratios as whole using (experiment, protein, channel)
    where own.status = 'measured' and whole.status = 'measured' and not is_shared
),

between_conditions as (
    select
        condition || ' vs ' || versus as context,
        protein, peptide,
        own.log2_change - whole.log2_change as log2_relative,
        standard_error(own.ci_low, own.ci_high) as error
    from peptide_changes as own
    join protein_changes as whole using (protein, condition, versus)
    where own.status = 'measured' and whole.status = 'measured'
        and peptide not in (select peptide from peptide_intensities where is_shared)
),

deviations as (
    from within_experiments
    union all
    from between_conditions
),

with_spread as (
    select
        *,
        $sd_per_mad * median(abs(log2_relative)) over (partition by context) as usual_spread,
        count(*) over (partition by context, protein) as peptides_of_protein
    from deviations
)

select
    context, protein, peptide,
    contains(replace(peptide, 'C[Carbamidomethyl]', 'C'), '[') as is_modified,
    log2_relative,
    log2_relative / in_quadrature(error, usual_spread) as z,
    abs(z) > $discordant_z
        and abs(log2_relative) > log2($discordant_fold)
        and peptides_of_protein >= $fewest_peptides_for_discordance as is_discordant
from with_spread
