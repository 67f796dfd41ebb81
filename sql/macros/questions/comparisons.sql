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
    ),

    -- Such as a protein beside its variant, or beside its entry as a contaminant. Those go by their identifiers.
    ambiguous as (
        select accession from own group by accession having count(distinct protein) > 1
        union
        select accession from other group by accession having count(distinct protein) > 1
    ),

    own_named as (
        select *, case when accession in (from ambiguous) then protein else accession end as name from own
    ),

    other_named as (
        select *, case when accession in (from ambiguous) then protein else accession end as name from other
    )

    select
        coalesce(own_named.protein, other_named.protein) as protein, condition, versus,
        own_named.log2_change, other_named.log2_change as other_log2_change,
        own_named.q_value, other_named.q_value as other_q_value
    from own_named
    full join other_named using (name, condition, versus)
