-- One row per assay and chemical class of peptides that moves there, beside the other peptides of their proteins.
--   shift: The class's median log2 deviation in the assay's condition, against the mixture's first. Without a design,
--     each assay is a condition.
--   class_error: That, turned so that the largest is a rise: the errors of two classes must not cancel.
-- $most_class_test_values = 300000: more would only take longer
-- $faint_ion_share = 0.02: a missing ion is taken to lie under this share of the values
-- $least_class_shift = 0.25: log2; less is within what any peptide differs from its protein
-- $least_class_z = 3.5: of the sign test; many classes and conditions are tested
with conditions as (
    select
        assays.mixture, assays.assay,
        coalesce(condition, experiment || if(assays.label = 'none', '', ' ' || channel)) as name,
        first(name) over (partition by assays.mixture order by condition_order, assays.assay) as versus
    from assays
    left join design_assays using (experiment, channel)
),

members as (
    select entity, unnest(members) as peptide
    from entities
    where kind = 'protein' and not is_modified
        and hash(entity) % 1000 < greatest(1000 * $most_class_test_values / (select count(*) + 1 from assay_ions), 200)
),

cells as materialized (
    select
        mixture, name, versus, entity, ion, min(peptide) as peptide,
        avg(value) as value, max(upper_limit) as upper_limit
    from assay_ions
    join members using (peptide)
    join conditions using (assay)
    group by all
),

sought as (
    select mixture, name, versus, quantile_cont(value, $faint_ion_share) as faint from cells group by all
),

ions as (
    select mixture, entity, ion, min(peptide) as peptide from cells group by all
),

filled as materialized (
    select
        mixture, name, sought.versus, entity, ion, ions.peptide, value is not null as is_seen,
        coalesce(value, upper_limit, faint) as height
    from ions
    join sought using (mixture)
    left join cells using (mixture, name, entity, ion)
),

changes as materialized (
    select
        mixture, own.name, own.versus, entity, own.peptide,
        own.height - base.height as change, own.is_seen, base.is_seen as has_base
    from filled as own
    join filled as base using (mixture, entity, ion)
    where base.name = own.versus and own.name != own.versus and (own.is_seen or base.is_seen) and isfinite(change)
),

plain_changes as (
    from changes anti join peptide_classes using (peptide) where is_seen and has_base
),

by_protein as (
    select mixture, name, entity, median(change) as protein_change from plain_changes group by all
),

overall as (
    select mixture, name, median(change) as typical_change from plain_changes group by all
),

-- A protein without plain peptides is taken for a typical one. A gap shows a deviation in one direction only.
deviations as (
    select
        mixture, name, versus, class,
        change - coalesce(protein_change, typical_change) as gap,
        case when not is_seen then least(gap, 0) when not has_base then greatest(gap, 0) else gap end as deviation
    from changes
    join peptide_classes using (peptide)
    join overall using (mixture, name)
    left join by_protein using (mixture, name, entity)
),

moving as (
    select mixture, name, versus, class, median(deviation) as shift
    from deviations
    group by all
    having abs(shift) > $least_class_shift
        and abs(sum(sign(deviation))) > $least_class_z * sqrt(count_if(deviation != 0))
)

select
    mixture, assay, name as condition, versus, class, shift,
    shift * sign(arg_max(shift, (abs(shift), assay)) over (partition by mixture, class)) as class_error
from moving
join conditions using (mixture, name, versus)
