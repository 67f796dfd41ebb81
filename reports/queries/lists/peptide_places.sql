-- One row per protein: its length, and for each peptide where it starts and, if label-free or isobaric, its changes.
with tuning as (
    select 10 as most_comparisons  -- keeps the page small
),

chains as (
    select protein, replace(min(sequence), 'I', 'L') as chain from proteins group by protein
),

conditions as (
    select condition as name, min(coalesce(condition_order, line)) as line from design group by condition
),

shown_comparisons as (
    select condition, versus
    from contrasts
    join conditions as later on later.name = condition
    join conditions as earlier on earlier.name = versus
    where (select count(distinct channel) from protein_ratios) not between 1 and 2
    order by earlier.line, later.line
    limit (select most_comparisons from tuning)
),

changes as (
    select
        peptide,
        list({
            'comparison': condition || ' vs ' || versus, 'value': round(log2_change, 2), 'status': status,
            'ci_low': case when isfinite(ci_low) then round(ci_low, 2) end,
            'ci_high': case when isfinite(ci_high) then round(ci_high, 2) end
        }) as changes
    from peptide_changes
    semi join shown_comparisons using (condition, versus)
    where log2_change is not null
    group by peptide
),

discordant as (
    select distinct peptide, is_discordant
    from peptide_deviations
    where is_discordant and context in (select condition || ' vs ' || versus from contrasts)
),

named as (
    select distinct protein, peptide, sequence from peptide_intensities where protein is not null
)

select
    protein as key,
    length(min(chain)) as residues,
    list({
        'peptide': peptide, 'start': nullif(strpos(chain, replace(sequence, 'I', 'L')), 0),
        'is_discordant': is_discordant, 'changes': changes
    }) as peptides
from named
left join chains using (protein)
left join changes using (peptide)
left join discordant using (peptide)
group by protein
