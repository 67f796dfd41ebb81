-- One row per ion that a run shares with its reference run: identified in both or, where those are few, strong in both.
-- @across-runs @matches-optional
-- $enough_identified_landmarks = 100: a run with so many needs no landmarks by mass, which are less sure
-- $strong_landmark_signal_to_noise = 30: weaker features have no clear apex
-- $most_strong_landmarks = 1500: the most intense features of a run; more would add chance matches of mass
-- $most_weak_landmarks = 100: so many of the most intense count even if weak, so that a faint run has some
-- $least_landmark_share_of_mass = 0.75: three times all others together, so that it stays the strongest
-- $landmark_offset_allowance_ppm = 10: beyond the tolerance, since two runs' calibrations differ
-- $most_landmark_shift_seconds = 600: trades the drift that can be followed against chance matches of mass
-- $landmark_mass_outlier_mads = 5: further from the run's median mass difference, it is taken for another ion
with strongest_of_mass as (
    -- It takes over the identification, since a PSM may lie on a tail or an isomer.
    select
        * replace (min(peptide) over same_mass as peptide),
        intensity / sum(intensity) over same_mass as share_of_mass
    from run_ions
    window same_mass as (partition by run, charge, round(mass, 2))
    qualify row_number() over (same_mass order by intensity desc, feature_id) = 1
),

identified as (
    select *
    from strongest_of_mass
    where peptide is not null
    qualify row_number() over (partition by run, peptide, charge order by intensity desc, feature_id) = 1
),

shared_by_peptide as (
    select
        own.run, 'identified' as kind, own.feature_id, own.rt, other.rt as reference_rt,
        ppm_above(own.mass, other.mass) as ppm,
        own.mobility - other.mobility as mobility_gap
    from identified as own
    join identified as other on other.run = own.reference and other.peptide = own.peptide and other.charge = own.charge
    where own.run != own.reference
),

runs_with_enough as (
    select run from shared_by_peptide group by run having count(*) >= $enough_identified_landmarks
),

-- Singly charged ions are mostly not peptides and drift differently; weak ones have no clear apex; and of several
-- like peaks of one mass, another may be the strongest in the next run.
strong as (
    select *
    from strongest_of_mass
    where charge > 1 and share_of_mass >= $least_landmark_share_of_mass
    qualify row_number() over (partition by run order by intensity desc, feature_id)
        <= if(signal_to_noise >= $strong_landmark_signal_to_noise, $most_strong_landmarks, $most_weak_landmarks)
),

shared_by_mass as (
    select
        own.run, 'feature' as kind, own.feature_id, own.rt, other.rt as reference_rt,
        ppm_above(own.mass, other.mass) as ppm,
        own.mobility - other.mobility as mobility_gap
    from strong as own
    join comparable_runs using (run, reference)
    join strong as other
        on other.run = own.reference and other.charge = own.charge and round(other.mass) = round(own.mass)
    anti join shared_by_peptide on shared_by_peptide.run = own.run and shared_by_peptide.feature_id = own.feature_id
    where own.run != own.reference
        and abs(ppm) <= tolerance_ppm + $landmark_offset_allowance_ppm
        and abs(own.rt - other.rt) < $most_landmark_shift_seconds
        and mobility_fits(own.mobility, other.mobility, $most_mobility_offset)
        and own.run not in (select run from runs_with_enough)
),

without_mass_outliers as (
    from shared_by_mass
    window same_run as (partition by run)
    qualify abs(ppm - median(ppm) over same_run) <= $landmark_mass_outlier_mads * mad(ppm) over same_run
),

both_kinds as (
    from shared_by_peptide
    union all
    from without_mass_outliers
)

select
    run, kind, feature_id, rt, reference_rt, ppm, mobility_gap,
    row_number() over (partition by run order by feature_id, reference_rt) as number
from both_kinds
