-- One row per well-identified ion and each of its two highest isotopes: what the run is calibrated on.
-- @per-run
with identified_ions as (
    select
        run, faims_index, peptide, charge, channel,
        arg_max(rt, (score, -psm_id)) as rt,
        max(score) as score
    from expected_times
    group by all
),

best_ions as (
    select
        *,
        row_number() over (
            partition by run order by score desc, hash(peptide), charge, channel, faims_index
        ) as calibrant
    from identified_ions
    qualify calibrant <= $most_ms1_calibrants
),

isotopes as (
    select best_ions.*, unnest(isotope_envelope(form, label_definition, channel, null), recursive := true)
    from best_ions
    join identified_peptides using (run, peptide)
    join experiments using (run)
)

select
    run, faims_index, calibrant, peptide, charge, channel, rt,
    ion_mz(mass, charge) as mz,
    share,
    row_number() over (partition by run, calibrant order by share desc) as height_rank
from isotopes
qualify height_rank <= 2
