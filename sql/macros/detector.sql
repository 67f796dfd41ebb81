-- $sharp_isotope_spread_da = 0.0032: the lines of 13C, 15N and 18O spread less; one sulphur atom gives about 0.005
-- $sharp_isotope_mass_da = 800: below this the lines are already as far apart as matters

-- The row of a detector's response curve that holds for a recorded level.
create or replace macro response_step(level) as
    least(greatest(log2(level) * $response_steps_per_log2, 0), $last_response_step)::smallint;

-- How far an isotope peak's fine structure, such as 34S beside two 13C, is from looking like one line. Peaks widen with
-- mass, so a heavy peptide shows less of it.
create or replace macro fine_structure(spread, mass) as
    greatest(spread / $sharp_isotope_spread_da - 1, 0) * least($sharp_isotope_mass_da / mass, 1);

-- The share of a bend in the weaker channel that shows in a ratio: at 1:1 both channels are bent alike.
create or replace macro bent_share(log2_ratio) as 1 - 2 ^ -abs(log2_ratio);

-- How far a neighbour lies from a peak, in a bin that means the same at every m/z: the peaks of an Orbitrap, and their
-- side lobes, widen as m/z to the power of 1.5.
create or replace macro lobe_distance_bin(mz, centre) as
    floor($lobe_bins_per_log2 * log2(greatest(abs(mz - centre), $ppm) / (centre / $reference_mz) ^ 1.5))::integer
