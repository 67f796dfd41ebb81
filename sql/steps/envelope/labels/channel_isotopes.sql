-- One row per peptide, channel and isotope peak, at the label's purity in this run.
-- @per-run @inline
--   nominal: Its nominal mass above the light channel's highest peak.
--   share: Its part of the channel's envelope, as this run's centroids would show it.
--   relative_height: That over the channel's highest peak.
--   split_da: How far from `mass` its centroid may lie.
with isotopes as (
    select
        run, peptide_id, channel_index,
        unnest(isotope_envelope(form, label_definition, channel, {
            'enrichment': enrichment, 'incorporation': incorporation, 'proline_conversion': proline_conversion
        }), recursive := true)
    from identified_peptides
    join experiments using (run)
    join label_quality using (run)
)

select
    run, peptide_id, channel_index, mass,
    isotopes.share * exp(-coalesce(loss, 0) * least(fine_structure(spread, mass), 1)) as share,
    -- Counted from the light channel's highest peak, so that rounding cannot split a nominal mass.
    round((mass - arg_max(mass, (-channel_index, isotopes.share)) over peptide) / $nominal_mass_step_da)::integer
        as nominal,
    isotopes.share / max(isotopes.share) over (partition by run, peptide_id, channel_index) as relative_height,
    -- Sulphur splits a peak by 0.011 Da, and a fine instrument centres it on either part.
    $split_isotope_margin * greatest(spread - $unsplit_isotope_spread_da, 0) as split_da
from isotopes
left join fine_structure_losses using (run)
window peptide as (partition by run, peptide_id)
