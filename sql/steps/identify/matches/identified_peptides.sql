-- One row per run with spectra and accepted peptide.
-- @per-run @runs-together
select
    run,
    row_number() over (partition by run order by psms.peptide)::integer as peptide_id,
    psms.peptide,
    -- Some PSMs may show a site unreacted; the most fully labelled form stands for all.
    arg_max(form, (length(form.open_sites), -psm_id)) as form
from psms
join read_matches using (run, psm_id)
where psms.status = 'accepted' and run in (select run from spectra)
group by run, psms.peptide
