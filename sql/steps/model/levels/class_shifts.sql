-- One row per assay and chemical class of peptides that moves there, beside the other peptides of their proteins.
-- @by-error_group
--   assay: As in `group_assays`.
--   shift: The class's median log2 deviation in the assay's condition, against the mixture's first. Without a design,
--     each assay is a condition.
--   class_error: That, turned so that the largest is a rise: the errors of two classes must not cancel.
-- $most_class_test_values = 300000: more would only take longer
-- $least_class_test_share = 0.2: of the proteins, in a larger study
-- $faint_ion_share = 0.02: a missing ion is taken to lie under this share of the values
-- $least_class_shift = 0.25: log2; less is within what any peptide differs from its protein
-- $least_class_z = 3.5: of the sign test; many classes and conditions are tested
with conditions as (
    select
        error_group, mixture, assay, experiment,
        coalesce(condition, experiment || if(label = 'none', '', ' ' || channel)) as name,
        first(name) over (partition by error_group, mixture order by condition_order, assay) as versus
    from group_assays
    left join assay_conditions using (experiment, channel)
),

shares as (
    select
        error_group,
        greatest(
            if(error_group in (select error_group from error_groups where is_split), 0, $most_class_test_values)
                / (count(*) + 1),
            $least_class_test_share
        ) as share
    from assay_ions
    group by error_group
),

cells as materialized (
    select
        error_group, mixture, name, versus, entity_key, ion, min(peptide_key) as peptide_key,
        avg(value) as value, max(upper_limit) as upper_limit
    from assay_ions
    join entity_members using (peptide_key)
    join shares using (error_group)
    join conditions using (error_group, assay)
    where kind = 'protein' and not is_modified and entity_key % 1000 < 1000 * share
    group by all
),

sought as (
    select error_group, mixture, name, versus, quantile_cont(value, $faint_ion_share) as faint from cells group by all
),

ions as (
    select error_group, mixture, entity_key, ion, min(peptide_key) as peptide_key from cells group by all
),

filled as materialized (
    select
        error_group, mixture, name, sought.versus, entity_key, ion, ions.peptide_key, value is not null as is_seen,
        coalesce(value, upper_limit, faint) as height
    from ions
    join sought using (error_group, mixture)
    left join cells using (error_group, mixture, name, entity_key, ion)
),

changes as materialized (
    select
        error_group, mixture, own.name, own.versus, own.entity_key, classes,
        own.height - base.height as change, own.is_seen, base.is_seen as has_base
    from filled as own
    join filled as base using (error_group, mixture, entity_key, ion)
    join entity_members as members on members.entity_key = own.entity_key and members.peptide_key = own.peptide_key
    where base.name = own.versus and own.name != own.versus and (own.is_seen or base.is_seen) and isfinite(change)
),

plain_changes as (
    from changes where classes is null and is_seen and has_base
),

by_protein as (
    select error_group, mixture, name, entity_key, median(change) as protein_change from plain_changes group by all
),

overall as (
    select error_group, mixture, name, median(change) as typical_change from plain_changes group by all
),

-- A protein without plain peptides is taken for a typical one. A gap shows a deviation in one direction only.
deviations as (
    select
        error_group, mixture, name, versus, unnest(classes) as class,
        change - coalesce(protein_change, typical_change) as gap,
        case when not is_seen then least(gap, 0) when not has_base then greatest(gap, 0) else gap end as deviation
    from changes
    join overall using (error_group, mixture, name)
    left join by_protein using (error_group, mixture, name, entity_key)
),

moving as (
    select error_group, mixture, name, versus, class, median(deviation) as shift
    from deviations
    group by all
    having abs(shift) > $least_class_shift
        and abs(sum(sign(deviation))) > $least_class_z * sqrt(count_if(deviation != 0))
)

select
    error_group, mixture, assay, experiment, name as condition, versus, class, shift,
    shift * sign(arg_max(shift, (abs(shift), assay)) over (partition by error_group, mixture, class)) as class_error
from moving
join conditions using (error_group, mixture, name, versus)
