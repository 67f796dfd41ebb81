-- One row per gene set with at least five tested proteins, and comparison: whether they rank above or below the rest.
-- Proteins are ranked by their p-value, with the sign of their change. It is Wilcoxon's rank-sum test, with the
-- allowance for correlated members of Wu and Smyth (2012).
-- @public @needs-gene-sets
--   comparison: "condition vs versus" or a named contrast; without a design, an experiment and channel.
--   gene_set: The set's name.
--   proteins: Its members that were tested. Contaminants are left out.
--   log2_change: Their median.
--   auc: The chance that one of them ranks above a protein outside the set; 0.5 for a set that does not move.
--   p_value: Two-sided.
--   q_value: The Benjamini-Hochberg false discovery rate, within the comparison.
--   members: Those proteins, from the surest rise to the surest fall.
-- $fewest_gene_set_members = 5: measured ones; the normal approximation needs a few
-- $gene_set_correlation = 0.01: between members, as limma's camera assumes; without it, large sets always move
with changes as (
    select coalesce(contrast, condition || ' vs ' || versus) as comparison, protein, log2_change, p_value
    from protein_tests
    union all
    select experiment || ' ' || channel, protein, log2_normalized, p_value
    from protein_ratios
    where not exists (from design)
),

groups as (
    select protein from protein_groups where not (is_decoy or is_contaminant)
),

ranked as (
    select
        comparison, protein, log2_change,
        rank() over (family order by sign(log2_change), -sign(log2_change) * p_value, log2_change) as first_rank,
        first_rank + (count(*) over (partition by comparison, p_value, log2_change) - 1) / 2 as place,
        count(*) over family as tested
    from changes
    semi join groups using (protein)
    where p_value is not null and log2_change is not null
    window family as (partition by comparison)
),

memberships as (
    select distinct gene_set, protein from gene_sets join protein_names on name = upper(member)
),

rank_sums as (
    select
        comparison, gene_set,
        count(*)::double as inside,
        tested - inside as outside,
        median(log2_change) as log2_change,
        (sum(place) - inside * (inside + 1) / 2) / inside / outside as auc,
        list(protein order by place desc, protein) as members
    from ranked
    join memberships using (protein)
    group by comparison, gene_set, tested
    having inside >= $fewest_gene_set_members and outside >= $fewest_gene_set_members
),

tests as (
    select
        *,
        asin(1) + asin(0.5) * (outside - 1) + (inside - 1) * (
            asin(($gene_set_correlation + 1) / 2) + asin($gene_set_correlation / 2) * (outside - 1)
        ) as arcs,
        2 * normal_cdf(-abs(auc - 0.5) / sqrt(arcs / (2 * pi() * inside * outside))) as p_value
    from rank_sums
)

select comparison, gene_set, inside::integer as proteins, log2_change, auc, p_value, q_value, members
from _steps.benjamini_hochberg(tests, comparison)
order by comparison, p_value, gene_set
