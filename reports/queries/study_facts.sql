-- One row: what all figures share.
with conditions as (
    select condition, min(coalesce(condition_order, line)) as line
    from design
    where condition in (select unnest([condition, versus]) from contrasts union select condition from sample_checks)
        or not exists (from contrasts)
    group by condition
),

accepted as (
    from protein_groups where passes_fdr and not is_decoy
),

channels_of_design as (
    select distinct experiment, channel, condition from design
)

select
    (select coalesce(list(condition order by line), []) from conditions) as conditions,
    (select coalesce(list(channels_of_design), []) from channels_of_design) as channels,
    (select coalesce(list(struct_pack(sample, condition) order by sample), []) from sample_checks) as samples,
    (select coalesce(list([protein, gene]), []) from accepted) as genes,
    (select coalesce(list([protein, accession]), []) from accepted where accession != protein) as accessions
