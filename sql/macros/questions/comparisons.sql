-- One protein's rows of `protein_values`, by its gene, accession or identifier.
create or replace macro protein_across(wanted) as table
    from protein_values
    where protein in (select protein from protein_groups where upper(wanted) in _steps.names_of(members, gene))
    order by sample, protein;

-- Two samples of `protein_values` side by side.
create or replace macro compare_experiments(one, other) as table
    with first_sample as (
        select protein, value as first_value, status as first_status from protein_values where sample = one
    ),

    second_sample as (
        select protein, value as second_value, status as second_status from protein_values where sample = other
    )

    select protein, first_value, second_value, second_value - first_value as difference, first_status, second_status
    from first_sample
    full join second_sample using (protein);

-- Every protein with a map from sample to value, which is NULL for a bound or a limit.
create or replace macro protein_matrix() as table
    with measured as (
        select protein, sample, case when status in ('measured', 'only_modified_peptides') then value end as value
        from protein_values
    )

    select protein, map(list(sample order by sample), list(value order by sample)) as "values"
    from measured
    group by protein;

-- The changes of this study beside those of an attached one, by accession.
create or replace macro compare_changes(attached) as table
    with own as (
        select *, _steps.accession_of(protein) as accession from protein_changes
    ),

    other as (
        select *, _steps.accession_of(protein) as accession from query_table(attached || '.protein_changes')
    )

    select
        coalesce(own.protein, other.protein) as protein, condition, versus,
        own.log2_change, other.log2_change as other_log2_change,
        own.q_value, other.q_value as other_q_value
    from own
    full join other using (accession, condition, versus)
