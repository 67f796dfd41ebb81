-- One row per precursor of a DIA run, fragment (0 for all together) and channel, in the form of `peak_amounts`.
-- @per-run @slices-precursor_blocks @needs-windows
with quality as (
    select
        run, precursor_id, coalesce(fragment_id, 0) as fragment_id, channel_index,
        sum(observed * predicted::double) / nullif(sqrt(sum(observed ^ 2) * sum(predicted ^ 2)), 0) as dot_product,
        1 - sum(predicted * clean) / sum(predicted) as interference
    from (select * rename (charge as fragment_id) from (select run, precursor_id, unnest(windows, recursive := true) from fragment_fits))
    join fragment_windows using (run, precursor_id, fragment_id, isotope)
    group by run, precursor_id, channel_index, rollup (fragment_id)
),

-- The spray is unsteady, and that cancels only within a window. Of the scatter from scan to scan, a part is the peak's bend.
unshared as (
    select
        run, precursor_id,
        1.96 / ln(2) * sqrt(
            greatest(min(scatter ^ 2 - (2.355 * cycle_time / spans.peak_width) ^ 4 / 6), 0.05 ^ 2) / min(2 * spans.peak_width / cycle_time)
        ) as margin
    from fragment_spans as spans
    join isolation_windows using (run, window_id)
    join fragment_calibrations using (run)
    group by run, precursor_id
    having count(distinct window_id) > 1
)

select
    run, precursor_id as target_id, peptide, fragment_id as charge, channel, channel_index, intensity::double as intensity,
    low > 0 as is_detected,
    if(low > 0, in_quadrature(log2(intensity / low), coalesce(margin, 0)), null) as down,
    if(low > 0, in_quadrature(log2(high / intensity), coalesce(margin, 0)), 0) as up,
    if(low > 0, dot_product, null)::float as dot_product,
    if(low > 0, interference, null)::float as interference
from (select * rename (charge as fragment_id) from (select run, precursor_id, unnest(amounts, recursive := true) from fragment_fits))
join (select run, precursor_id, peptide_id from fragment_precursors where channel_index = 0) using (run, precursor_id)
join identified_peptides using (run, peptide_id)
join channels using (run, channel_index)
left join unshared using (run, precursor_id)
left join quality using (run, precursor_id, fragment_id, channel_index)
