-- One row per ion that was identified in another run and found in this one, or found at a decoy's time.
-- @public @across-runs @matches-optional
--   is_decoy: Whether it was sought at a time when it should not be there.
--   score: Log density of its errors in mass and time.
--   q_value: Decoys over targets among the run's transfers that score at least as well.
--   is_accepted: Whether it is a target within --transfer-fdr.
--   error_ppm: From the mass in the runs that identified it.
--   delay: Seconds from its aligned time in those runs.
with own as (
    select * from aligned_ions where peptide is not null
    qualify row_number() over (partition by run, peptide, charge order by intensity desc, feature_id) = 1
),

-- A decoy keeps its mass, since peptides of one composition are the likeliest mix-up, and is sought well beside its time.
sought as materialized (
    select
        run, peptide, charge, is_decoy, mass,
        rt + if(is_decoy, (15 * rt_sd + 3 * peak_width) * sign(median(rt) over (partition by run) - rt + 1e-9), 0) as rt,
        unnest(list_distinct([floor(mass * 10 - 0.5), floor(mass * 10 + 0.5)])) as bucket
    from (select reference, peptide, charge, median(rt) as rt, median(mass) as mass from own group by all)
    join (select run, reference, rt_sd, peak_width from alignments join comparable_runs using (run, reference)) using (reference)
    anti join own using (run, peptide, charge)
    cross join (values (false), (true)) as kinds(is_decoy)
),

found as (
    select
        sought.run, sought.peptide, sought.charge, is_decoy, feature_id,
        ppm_above(ions.mass, sought.mass) as error_ppm, ions.rt - sought.rt as delay,
        -- Weak features are measured less well.
        sqrt(0.7 + 3 / level) as blur,
        log_t_density(error_ppm / mass_sd_ppm / blur) + log_t_density(delay / rt_sd / blur) - 2 * ln(blur) as score
    from sought
    join (select *, floor(mass * 10) as bucket from aligned_ions where not is_named) as ions using (run, charge, bucket)
    where abs(error_ppm) <= 6 * mass_sd_ppm * blur and abs(delay) <= 6 * rt_sd * blur
    qualify row_number() over (partition by sought.run, sought.peptide, sought.charge, is_decoy order by score desc, feature_id) = 1
),

rates as (
    select *, count_if(is_decoy) over as_good / greatest(count_if(not is_decoy) over as_good, 1) as rate
    -- A feature goes to the ion that fits it best, so a decoy that lands on a known ion is no match either.
    from (from found qualify row_number() over (partition by run, feature_id order by score desc, is_decoy, peptide) = 1)
    window as_good as (partition by run order by score desc)
)

select
    run, peptide, charge, feature_id, is_decoy, score,
    least(min(rate) over (partition by run order by score), 1) as q_value,
    not is_decoy and q_value <= setting('transfer_fdr')::double and setting('transfer_fdr')::double > 0 as is_accepted,
    error_ppm, delay
from rates
order by run, peptide, charge, is_decoy
