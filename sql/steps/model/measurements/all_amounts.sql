-- One row per peak or ion, and channel, from any source: fitted, read off, imported or matched between runs.
-- @inline
select run, peptide, channel, intensity, is_detected from peak_amounts where charge = 0
union all
-- Fragments and precursors are on different scales, so fragments count only where there are no MS1 scans.
select run, peptide, channel, intensity, is_detected from fragment_amounts
where charge = 0 and run not in (select run from ms1_scans)
union all
select run, peptide, channel, intensity, is_detected from direct_amounts
union all
select run, peptide, channel, intensity, true from transferred_ions
