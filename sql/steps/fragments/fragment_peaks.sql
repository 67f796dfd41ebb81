-- One row per peptide of a DIA run, b or y fragment, channel and isotope peak. Odd fragment numbers are b ions.
-- @per-run @inline @needs-windows
with forms as (
    select run, peptide_id, generate_subscripts(parts, 1)::smallint as fragment_id, unnest(parts, max_depth := 2)
    from (
        select run, peptide_id, fragment_forms(peptide, form.open_sites) as parts
        from identified_peptides
        semi join fragment_precursors using (run, peptide_id)
    )
),

peaks as materialized (
    select
        run, peptide_id, fragment_id, fragment, channel_index,
        unnest(isotope_envelope(form, label_definition, channel, struct_pack(enrichment, incorporation, proline_conversion)), recursive := true)
    from forms
    join experiments using (run)
    join label_quality using (run)
)

select
    run, peptide_id, fragment_id, fragment, channel_index, ion_mz(mass, 1) as mz, share,
    round((mass - arg_max(mass, (-channel_index, share)) over (partition by run, peptide_id, fragment_id)) / 1.0015)::integer + 8 as step,
    share / max(share) over (partition by run, peptide_id, fragment_id, channel_index) as relative
from peaks
where share >= 0.002
