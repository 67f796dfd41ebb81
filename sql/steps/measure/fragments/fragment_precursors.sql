-- One row per target, identified charge and channel of a DIA run: the row of `xic_windows` that it is read from.
-- @per-run @needs-windows
--   isolated: The share of the envelope that lies in that window.
-- $least_isolated_share = 0.15: of a channel's envelope; with less in the window, the correction is too large
-- $least_segment_share = 0.5: an envelope that edges cut further is read from a whole isolation window
with sought_ions as (
    select distinct run, series_id, target_id, peptide_id, peptide, rt, unnest(psm_ions).charge as charge
    from targets
    where run in (select run from isolation_windows)
),

accepted_psms as (
    select run, peptide, charge, median(mobility) as stated_mobility from psms where status = 'accepted' group by all
),

found_mobilities as (
    select run, target_id, charge, mobility as found_mobility from precursor_mobilities
),

tolerances as (
    select run, mobility_tolerance from run_traits
),

-- Not a charge that stands in for an excluded one in the MS1 scans.
ions as (
    select
        sought_ions.*,
        coalesce(found_mobility, stated_mobility) as mobility,
        coalesce(mobility_tolerance, $typical_mobility_tolerance) as mobility_reach
    from sought_ions
    join accepted_psms using (run, peptide, charge)
    left join found_mobilities using (run, target_id, charge)
    left join tolerances using (run)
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
    select
        run, target_id, peptide_id, rt, charge, channel_index, window_id, is_segment, mobility, mobility_reach,
        sum(share) as isolated
    from ions
    join isotope_peaks using (run, peptide_id)
    join faims_windows using (run, series_id)
    where ion_mz(mass, charge) >= mz_low and ion_mz(mass, charge) < mz_high
        -- A window that cuts through the mobility peak would lose a part of one channel, and not of the other.
        and mobility_between(mobility, mobility_low + mobility_reach / 2, mobility_high - mobility_reach / 2)
    group by all
),

best_windows as (
    from window_shares
    where isolated >= if(is_segment, $least_segment_share, $least_isolated_share)
    qualify row_number() over (
        partition by run, target_id, charge, is_segment, channel_index order by isolated desc, window_id
    ) = 1
),

channel_counts as (
    select run, count(*) as channel_count from channels group by run
),

-- A precursor is kept only if every one of its channels is isolated.
complete as (
    from best_windows
    join channel_counts using (run)
    qualify count(*) over (partition by run, target_id, charge, is_segment) = channel_count
),

narrowest as (
    from complete qualify is_segment = bool_or(is_segment) over (partition by run, target_id, charge)
)

select
    dense_rank() over (partition by run order by target_id, charge)::integer as precursor_id,
    run, target_id, peptide_id, rt, charge, channel_index, window_id, isolated,
    mobility - mobility_reach as mobility_low,
    mobility + mobility_reach as mobility_high
from narrowest
