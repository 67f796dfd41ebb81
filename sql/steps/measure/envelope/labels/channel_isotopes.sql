-- One row per peptide, channel and isotope peak, at the label's purity in this run.
-- @per-run @inline
--   nominal: Its nominal mass above the light channel's highest peak.
--   share: Its part of the channel's envelope, as this run's centroids would show it.
--   relative_height: That over the channel's highest peak.
--   split_da: How far from `mass` its centroid may lie.
-- $nominal_mass_step_da = 1.0015: between the steps of 15N and 13C, so that either rounds to whole numbers
with envelopes as materialized (
    select
        run, peptide_id, channel_index,
        isotope_envelope(form, label_definition, channel, {
            'enrichment': enrichment, 'incorporation': incorporation, 'proline_conversion': proline_conversion
        }) as peaks,
        list_transform(peaks, lambda peak: peak.share) as shares,
        list_max(shares) as top_share,
        peaks[list_position(shares, top_share)].mass as top_mass
    from identified_peptides
    join experiments using (run)
    join label_quality using (run)
),

-- Masses are counted from the light channel's highest peak, so that rounding cannot split a nominal mass.
origins as (
    select peptide_id, top_mass as origin from envelopes where channel_index = 0
),

isotopes as (
    select run, peptide_id, channel_index, top_share, origin, loss, unnest(peaks, recursive := true)
    from envelopes
    join origins using (peptide_id)
    left join fine_structure_losses using (run)
)

select
    run, peptide_id, channel_index, mass,
    isotopes.share * exp(-coalesce(loss, 0) * least(fine_structure(spread, mass), 1)) as share,
    round((mass - origin) / $nominal_mass_step_da)::integer as nominal,
    isotopes.share / top_share as relative_height,
    -- Sulphur splits a peak by 0.011 Da, and a fine instrument centres it on either part.
    $split_isotope_margin * greatest(spread - $unsplit_isotope_spread_da, 0) as split_da
from isotopes
