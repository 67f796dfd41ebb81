-- One row per peak or ion, and channel, from any source: fitted, imported or transferred.
-- @inline
select run, peptide, channel, intensity, is_detected from peak_amounts where charge = 0
union all
select run, peptide, channel, coalesce(intensity, faint), intensity is not null from imported_ions
union all
select run, peptide, channel, intensity, true from transferred_ions
