-- One row per run and listed transition, with the label taken off its peptide.
-- @per-run @matches-optional @needs-transitions
with distinct_transitions as (
    select distinct * exclude (source_id) from transitions
),

parsed as (
    select run, distinct_transitions.*, read_peptide(peptide, label_definition, channel, null) as reading
    from distinct_transitions
    cross join experiments
)

select
    run, reading.peptide, reading.sequence, protein, charge, channel, precursor_mz, product_mz, rt, library_intensity,
    -- A list without fragment names pairs the channels in order of m/z.
    if(fragment like '#%', '#' || row_number() over in_mz_order, fragment) as fragment
from parsed
where reading.status = 'usable' or (reading.status = 'no_label_site' and channel = 'light')
window in_mz_order as (partition by run, reading.peptide, charge, channel order by product_mz)
