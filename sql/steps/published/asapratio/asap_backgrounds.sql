-- One row per experiment and channel other than light: the Gaussian of unchanged peptides, in log10.
-- @public @when-asapratio
--   height: Peptides per bin of 0.02 at its top; NULL when there were too few for a fit.
--   centre: log10 of r0, which normalises the ratios.
--   centre_error: Its fitting error.
--   sigma: The width.
select experiment, channel, unnest(fit_background(list(ln_ratio / ln(10))))
from asap_peptides
where isfinite(ln_ratio)
group by experiment, channel
