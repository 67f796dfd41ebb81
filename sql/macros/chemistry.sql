-- $first_decoy_shift_da = 25: beyond the isotopes of any partner; odd, unlike most labels and modifications
-- $peptide_mass_per_nominal = 1.00048: the mean mass defect of peptides
-- $place_mz_span = 1048576: 2 ^ 20, above any m/z, so that two cycles never share a number
-- $transition_tolerance_mz = 0.06: methods are often written with one decimal

-- The m/z of a neutral mass that carries protons.
create or replace macro ion_mz(mass, charge) as mass / charge + $proton_mass;

-- The mass of the highest peak of an isotope envelope: the second half of the last [share, mass] in order.
create or replace macro top_mass(peaks) as
    list_sort(list_transform(peaks, lambda peak: [peak.share, peak.mass]))[-1][2];

-- One number for a scan of a run and a whole m/z: a join on it is several times faster than one on both.
create or replace macro place_of(cycle, mz) as cycle::bigint * $place_mz_span + floor(mz)::bigint;

-- The error in a label's mass shift that makes it a decoy, by its number from 0. Whole daltons with a peptide's mass
-- defect land among peptides, as the true shift does.
create or replace macro decoy_shift(number) as ($first_decoy_shift_da + 2 * number) * $peptide_mass_per_nominal;

-- How far one m/z lies above another, in parts per million.
create or replace macro ppm_above(mz, reference) as (mz / reference - 1) * 1e6;

-- How often a site occurs among a peptide's open sites.
create or replace macro site_count(open_sites, site) as length(open_sites) - length(replace(open_sites, site, ''));

-- How many deuterium atoms a channel, given by its `sites`, puts on a peptide with these open sites.
create or replace macro deuterium_atoms(sites, open_sites) as coalesce(
    list_sum(list_transform(sites, lambda s: s.deuterium * site_count(open_sites, s.site))),
    0
);

-- The monoisotopic height among a feature's isotopes, before other features' share is taken off.
create or replace macro raw_mono(isotopes) as list_filter(isotopes, lambda peak: peak.isotope = 0)[1].raw_height;

-- How far a recorded Q1 or Q3 may lie from the listed m/z.
create or replace macro transition_tolerance() as $transition_tolerance_mz;

-- A peptide with I written as L, since no mass tells them apart.
create or replace macro as_leucine(peptide) as replace(peptide, 'I', 'L');

-- Whether a PSM of this status gives its peptide a row among the intensities.
create or replace macro _steps.is_sought(status) as
    status in ('accepted', 'no_label_site', 'no_spectrum', 'unknown_residue');

-- A number for a name, which stays the same whatever else the study holds.
create or replace macro _steps.key_of(name) as (hash(name) >> 1)::bigint;

-- How many tryptic peptides of a range of lengths a sequence has. Trypsin cuts after K and R, but not before P: small
-- letters hide those from the pattern. A stop codon or a gap ends a peptide too.
create or replace macro _steps.count_peptides(sequence, shortest, longest) as len(list_filter(
    regexp_extract_all(replace(replace(sequence, 'KP', 'kP'), 'RP', 'rP'), '[^KR*-]*[KR]|[^KR*-]+'),
    lambda piece: length(piece) between shortest and longest
))
