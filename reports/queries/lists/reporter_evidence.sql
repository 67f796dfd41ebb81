-- One row per accepted PSM with reporter ions.
with accepted_psms as (
    select run, scan, peptide from psms where status = 'accepted'
),

leading_proteins as (
    select distinct experiment, peptide, protein from peptide_intensities where protein is not null
)

select
    protein as key, experiment, peptide, run, scan,
    round(purity, 2) as purity,
    list(
        {'channel': reporters.channel, 'raw': round(raw_intensity), 'corrected': round(intensity)} order by reporter_mz
    ) as reporters
from accepted_psms
join reporter_intensities as reporters using (run, scan)
join channels using (run, channel)
left join precursor_purities using (run, scan)
join experiments using (run)
join leading_proteins using (experiment, peptide)
group by protein, experiment, peptide, run, scan, purity
