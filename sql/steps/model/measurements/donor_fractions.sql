-- One row per run that the design gives a fraction, if some sample has lost one.
select distinct experiment, run, fraction from design where fraction is not null and exists (from lost_fractions)
