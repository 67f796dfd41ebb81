-- One row per ion that a run shares with its reference run: identified in both or, where those are few, strong in both.
-- @across-runs @matches-optional
with tops as (
    -- The strongest feature of its mass, since a match may lie on a tail or an isomer.
    select * replace (min(peptide) over same_mass as peptide)
    from run_ions
    window same_mass as (partition by run, charge, round(mass, 2))
    qualify row_number() over (same_mass order by intensity desc, feature_id) = 1
),

identified as (
    select * from tops where peptide is not null
    qualify row_number() over (partition by run, peptide, charge order by intensity desc, feature_id) = 1
),

by_name as (
    select own.run, 'identified' as kind, own.feature_id, own.rt, other.rt as reference_rt, ppm_above(own.mass, other.mass) as ppm
    from identified as own
    join identified as other on other.run = own.reference and other.peptide = own.peptide and other.charge = own.charge
    where own.run != own.reference
),

-- Singly charged ions are mostly not peptides and drift differently; weak ones have no clear apex.
strong as (
    select *
    from tops
    where charge > 1
    qualify row_number() over (partition by run order by intensity desc, feature_id) <= if(level >= 30, 1500, 100)
),

by_mass as (
    select own.run, 'feature' as kind, own.feature_id, own.rt, other.rt as reference_rt, ppm_above(own.mass, other.mass) as ppm
    from strong as own
    join comparable_runs using (run, reference)
    join strong as other on other.run = own.reference and other.charge = own.charge and round(other.mass) = round(own.mass)
    anti join by_name on by_name.run = own.run and by_name.feature_id = own.feature_id
    where own.run != own.reference and abs(ppm) <= tolerance_ppm + 10 and abs(own.rt - other.rt) < 600
        and own.run not in (select run from by_name group by run having count(*) >= 100)
)

select *, row_number() over (partition by run order by feature_id, reference_rt) as number
from (
    from by_name
    union all
    from by_mass qualify abs(ppm - median(ppm) over (partition by run)) <= 5 * mad(ppm) over (partition by run)
)
