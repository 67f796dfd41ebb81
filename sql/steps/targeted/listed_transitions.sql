-- One row per run and listed transition, with the label taken off its peptide.
-- @per-run @matches-optional
select
    run, reading.peptide, reading.sequence, protein, charge, transitions.channel, precursor_mz, product_mz, rt, library_intensity,
    -- A list without fragment names pairs the channels in order of m/z.
    if(fragment like '#%', '#' || row_number() over (partition by run, reading.peptide, charge, transitions.channel order by product_mz), fragment)
        as fragment
from (
    select run, transitions.*, read_peptide(peptide, label_definition, channel, null) as reading
    from (select distinct * exclude (source_id) from transitions) as transitions
    cross join experiments
) as transitions
where reading.status = 'usable' or reading.status = 'no_label_site' and channel = 'light'
