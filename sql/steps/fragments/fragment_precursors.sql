-- One row per target, identified charge and channel of a DIA run: the isolation window that holds most of its envelope.
-- @per-run @needs-windows
--   isolated: The share of the envelope that lies in that window.
with ions as (
    select distinct run, faims_index, target_id, peptide_id, rt, unnest(psm_ions).charge as charge
    from targets
    where run in (select run from isolation_windows)
),

isotope_peaks as (
    select
        run, peptide_id, channel_index,
        unnest(isotope_envelope(
            form, label_definition, channel, struct_pack(enrichment, incorporation, proline_conversion)
        ), recursive := true)
    from identified_peptides
    semi join ions using (run, peptide_id)
    join experiments using (run)
    join label_quality using (run)
),

window_shares as (
    select run, target_id, peptide_id, rt, charge, channel_index, window_id, sum(share) as isolated
    from ions
    join isotope_peaks using (run, peptide_id)
    join faims_windows using (run, faims_index)
    where ion_mz(mass, charge) >= mz_low and ion_mz(mass, charge) < mz_high
    group by all
),

best_windows as (
    from window_shares
    where isolated >= $least_isolated_share
    qualify row_number() over (partition by run, target_id, charge, channel_index order by isolated desc, window_id) = 1
),

channel_counts as (
    select run, count(*) as channel_count from channels group by run
)

-- A precursor is kept only if every one of its channels is isolated.
select
    dense_rank() over (partition by run order by target_id, charge)::integer as precursor_id,
    run, target_id, peptide_id, rt, charge, channel_index, window_id, isolated
from best_windows
join channel_counts using (run)
qualify count(*) over (partition by run, target_id, charge) = channel_count
