-- One row per peptide of a DIA run, b or y fragment, channel and isotope peak. Odd fragment numbers are b ions.
-- @per-run @inline @needs-windows
--   isotope_step: Isotope spacings above the first channel's highest peak. Peaks that coincide have the same.
--   relative: Its height over that of its channel's highest peak.
-- $least_fragment_isotope_share = 0.002: of the envelope; smaller peaks add too little to another channel's
-- $fragment_isotope_spacing_da = 1.0015: between the steps of 15N (0.997) and 13C (1.003), to number both alike
with peptides as (
    select run, peptide_id, fragment_forms(peptide, form.open_sites) as fragments
    from identified_peptides
    semi join fragment_precursors using (run, peptide_id)
),

forms as (
    select
        run, peptide_id,
        generate_subscripts(fragments, 1)::smallint as fragment_id,
        unnest(fragments, max_depth := 2)
    from peptides
),

peaks as materialized (
    select
        run, peptide_id, fragment_id, fragment, channel_index,
        unnest(isotope_envelope(
            form, label_definition, channel, struct_pack(enrichment, incorporation, proline_conversion)
        ), recursive := true)
    from forms
    join experiments using (run)
    join label_quality using (run)
)

select
    run, peptide_id, fragment_id, fragment, channel_index, share,
    ion_mz(mass, 1) as mz,
    round(
        (mass - arg_max(mass, (-channel_index, share)) over same_fragment) / $fragment_isotope_spacing_da
    )::integer as isotope_step,
    share / max(share) over same_envelope as relative
from peaks
where share >= $least_fragment_isotope_share
window
    same_fragment as (partition by run, peptide_id, fragment_id),
    same_envelope as (partition by run, peptide_id, fragment_id, channel_index)
