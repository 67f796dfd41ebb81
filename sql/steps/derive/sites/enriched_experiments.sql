-- One row per experiment of a study that has sites: whether it was enriched for modified peptides.
--   is_apart: Whether it is, and a twin was not.
--   sought: modified or unmodified, if it is label-free and a twin holds the other kind, whose absence says nothing.
-- $least_enriched_share = 0.5: of its peptides are modified
with measured as (
    select distinct experiment, peptide, channel
    from ion_measurements
    where value is not null and (source != 'fragments' or run not in (select run from ms1_scans))
        and exists (from modified_residues)
),

shares as (
    select
        experiment,
        avg((peptide in (select peptide from modified_residues))::integer) >= $least_enriched_share as is_enriched
    from measured
    group by experiment
)

select
    own.experiment, own.is_enriched,
    own.is_enriched and not bool_and(other.is_enriched) as is_apart,
    case
        when own.experiment in (select experiment from used_channels where label = 'none')
            and bool_or(other.is_enriched != own.is_enriched) then if(own.is_enriched, 'modified', 'unmodified')
    end as sought
from shares as own
join twin_experiments using (experiment)
join shares as other on other.experiment = twin
group by own.experiment, own.is_enriched
