-- One row per transition of a run: its recorded chromatogram, or an XIC from PRM spectra. Unlisted ones have no
-- peptide.
-- @per-run @needs-windows @matches-optional
-- $least_transition_points = 3: a shorter chromatogram cannot show a peak
with traces as (
    from srm_traces
    union all by name
    from prm_traces
)

select
    row_number() over (
        partition by run order by peptide, charge, precursor_mz, product_mz, fragment
    )::integer as trace_id,
    run, peptide, charge, channel, fragment, rt, library_intensity, precursor_mz, product_mz, times, intensities,
    sequence, protein
from traces
where len(times) >= $least_transition_points and times[-1] > times[1]
