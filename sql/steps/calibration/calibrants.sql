-- One row per well-identified ion and each of its two highest isotopes: what the run is calibrated on.
-- @per-run
with ions as (
    select run, faims_index, peptide, charge, channel, arg_max(rt, (score, -psm_id)) as rt, max(score) as score
    from expected_times
    group by all
),

best as (
    select *, row_number() over (partition by run order by score desc, hash(peptide), charge, channel, faims_index) as calibrant
    from ions
    qualify calibrant <= 1500
),

isotopes as (
    select best.*, unnest(isotope_envelope(form, label_definition, channel, null), recursive := true)
    from best
    join identified_peptides using (run, peptide)
    join experiments using (run)
)

select
    run, faims_index, calibrant, peptide, charge, channel, rt, ion_mz(mass, charge) as mz, share,
    row_number() over (partition by run, calibrant order by share desc) as height_rank
from isotopes
qualify height_rank <= 2
