-- One row per chromatogram that a run's file holds, with its listed transition. Unlisted ones have no peptide.
-- @per-run @inline @needs-windows @matches-optional
select
    recorded.run, peptide, charge, channel,
    coalesce(listed.fragment, native_id) as fragment,
    rt, library_intensity,
    coalesce(listed.precursor_mz, recorded.precursor_mz) as precursor_mz,
    recorded.product_mz, times, intensities
from recorded_chromatograms as recorded
left join listed_transitions as listed
    on listed.run = recorded.run
    and abs(listed.precursor_mz - recorded.precursor_mz) <= transition_tolerance()
    and abs(listed.product_mz - recorded.product_mz) <= transition_tolerance()
-- Of several with the same masses, as in scheduled methods, the one that covers the expected time.
qualify peptide is null or row_number() over (
    partition by recorded.run, peptide, charge, channel, listed.fragment
    order by
        (rt between times[1] and times[-1]) desc,
        abs(listed.precursor_mz - recorded.precursor_mz) + abs(listed.product_mz - recorded.product_mz),
        chromatogram
) = 1
