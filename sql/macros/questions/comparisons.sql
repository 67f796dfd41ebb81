-- One protein in every sample. An accession between bars is enough.
create or replace macro protein_across(wanted) as table
    from protein_values
    where protein = wanted or contains('|' || protein || '|', '|' || wanted || '|')
    order by sample;

-- Two samples side by side.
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

-- Every protein with a map from sample to value. For a column a sample:
--     pivot protein_values on sample using first(value) group by protein
create or replace macro protein_matrix() as table
    select protein, map(list(sample order by sample), list(value order by sample)) as "values"
    from protein_values
    group by protein;

-- The changes of this study beside those of an attached one.
create or replace macro compare_changes(attached) as table
    select
        protein, condition, versus,
        own.log2_change, other.log2_change as other_log2_change,
        own.q_value, other.q_value as other_q_value
    from protein_changes as own
    full join query_table(attached || '.protein_changes') as other using (protein, condition, versus)
