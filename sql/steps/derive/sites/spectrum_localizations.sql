-- One row per PSM with a spectrum, and modification that its file gives no probability for.
-- @per-run
--   probabilities: By residue.
-- $localizations_per_batch = 2000: bounds memory
with listed as materialized (
    select
        psms.run, psm_id, psms.scan, psms.peptide, psms.channel, psms.charge, localizations,
        unnest(site_modifications(psms.peptide), max_depth := 2)
    from psms
    join read_matches using (run, psm_id, source_id)
    join matches using (run, source_id, match_number)
    -- A wide window holds the fragments of many peptides, isomers among them.
    where psms.status = 'accepted' and not psms.is_borrowed and lender is null and contains(psms.peptide, '[')
        and coalesce(isolation_width, 0) < $widest_dda_isolation_mz
),

wanted as materialized (
    select distinct
        run, psm_id, scan, peptide, channel, charge, modification,
        possible_residues(modification, list(distinct residue) over (partition by run, modification)) as residues
    from listed
    qualify list_bool_or([coalesce(own.modification = modification, true) for own in localizations]) is not true
),

fragments as (
    select run, scan, list((mz, intensity)) as peaks
    from centroids
    semi join wanted using (run, scan)
    anti join ms1_scans using (run, scan)
    where intensity > 0
    group by all
),

numbered as (
    select *, row_number() over (partition by run order by psm_id, modification) as number
    from wanted
    join fragments using (run, scan)
),

batches as (
    select
        run,
        list((psm_id, modification)) as keys,
        list((peptide, channel, charge::integer, modification, residues, peaks)) as listed_psms
    from numbered
    group by run, number // $localizations_per_batch
),

localized as materialized (
    select run, unnest(keys) as key, unnest(localize_sites(listed_psms, label_definition)) as probabilities
    from batches
    join experiments using (run)
)

select run, key[1] as psm_id, key[2] as modification, probabilities from localized
