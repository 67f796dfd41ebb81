-- One row per strong ion of a labelled channel: what the label's purity and its shift in elution are learned from.
-- @per-run
-- $most_purity_ions = 120: of each kind; the strongest show minor isotopes best, and more cost time
with labelled_ions as (
    select
        run, series_id, calibrant, charge, form, apex_rt, apex_mobility, height, label_definition,
        list_sum(list_transform(sites, lambda s: site_count(form.open_sites, s.site))) > 1 as has_several_sites
    from calibrants
    join calibrant_elutions using (run, calibrant)
    join identified_peptides using (run, peptide)
    join channels using (run, channel)
    join experiments using (run)
    where height_rank = 1 and channel != 'light'
)

-- Only peptides with several sites can show a half-labelled form, so they get places of their own.
select run, series_id, calibrant as ion, charge, form, apex_rt, apex_mobility, label_definition
from labelled_ions
qualify row_number() over (partition by run, has_several_sites order by height desc, calibrant) <= $most_purity_ions
