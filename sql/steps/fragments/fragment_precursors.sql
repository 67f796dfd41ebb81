-- One row per target, identified charge and channel of a DIA run: the window that holds most of its envelope.
-- @per-run @needs-windows
with ions as (
    select distinct run, faims_index, target_id, peptide_id, rt, is_bounded, unnest(psm_ions).charge as charge
    from targets
    where run in (select run from isolation_windows)
),

peaks as (
    select
        run, peptide_id, channel_index,
        unnest(isotope_envelope(form, label_definition, channel, struct_pack(enrichment, incorporation, proline_conversion)), recursive := true)
    from identified_peptides
    semi join ions using (run, peptide_id)
    join experiments using (run)
    join label_quality using (run)
),

isolated as (
    select run, target_id, peptide_id, rt, charge, channel_index, window_id, sum(share) as isolated
    from ions
    join peaks using (run, peptide_id)
    join faims_windows using (run, faims_index)
    where ion_mz(mass, charge) >= mz_low and ion_mz(mass, charge) < mz_high
    group by all
)

-- Every channel must be within reach.
select dense_rank() over (partition by run order by target_id, charge)::integer as precursor_id, *
from (
    from isolated
    where isolated >= 0.15
    qualify row_number() over (partition by run, target_id, charge, channel_index order by isolated desc, window_id) = 1
) as best
qualify count(*) over (partition by run, target_id, charge) = (select count(*) from channels where channels.run = best.run)
