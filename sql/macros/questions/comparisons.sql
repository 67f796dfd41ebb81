-- One protein in every sample. An accession between bars is enough.
create or replace macro protein_across(wanted) as table
    from protein_values where protein = wanted or contains('|' || protein || '|', '|' || wanted || '|') order by sample;

-- Two samples side by side.
create or replace macro compare_experiments(one, other) as table
    select protein, a.value as first_value, b.value as second_value, b.value - a.value as difference, a.status as first_status, b.status as second_status
    from (from protein_values where sample = one) as a
    full join (from protein_values where sample = other) as b using (protein);

-- Every protein with a map from sample to value. For a column a sample: pivot protein_values on sample using first(value) group by protein
create or replace macro protein_matrix() as table
    select protein, map(list(sample order by sample), list(value order by sample)) as "values" from protein_values group by protein;

-- The changes of this study beside those of an attached one.
create or replace macro compare_changes(attached) as table
    select protein, condition, versus, own.log2_change, other.log2_change as other_log2_change, own.q_value, other.q_value as other_q_value
    from protein_changes as own
    full join query_table(attached || '.protein_changes') as other using (protein, condition, versus)
