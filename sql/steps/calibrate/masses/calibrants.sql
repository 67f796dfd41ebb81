-- One row per well-identified ion and each of its two highest isotopes: what the run is calibrated on.
-- @per-run
-- $most_ms1_calibrants = 1500: more would steady the calibration further, but cost time
with identified_ions as (
    select
        run, series_id, peptide, charge, channel,
        arg_max(rt, (score, -psm_id)) as rt,
        arg_max(mobility, (score, -psm_id)) as mobility,
        max(score) as score
    from expected_times
    group by all
),

-- Scores favour long peptides, which differ from the rest in their deuterium shift, so each length gives its share.
ranked_ions as (
    select identified_ions.*, cume_dist() over (partition by run, length(form.chain) order by score desc) as standing
    from identified_ions
    join identified_peptides using (run, peptide)
),

best_ions as (
    select
        *,
        row_number() over (partition by run order by standing, hash(peptide), charge, channel, series_id) as calibrant
    from ranked_ions
    qualify calibrant <= $most_ms1_calibrants
),

isotopes as (
    select best_ions.*, unnest(isotope_envelope(form, label_definition, channel, null), recursive := true)
    from best_ions
    join identified_peptides using (run, peptide)
    join experiments using (run)
)

select
    run, series_id, calibrant, peptide, charge, channel, rt, mobility,
    ion_mz(mass, charge) as mz,
    share,
    row_number() over (partition by run, calibrant order by share desc) as height_rank
from isotopes
qualify height_rank <= 2
