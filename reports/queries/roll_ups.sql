-- One row per further kind of result that the study has.
select format(
    '{:,} modified sites, {:,} of them localised: see site_ratios and site_changes',
    count(distinct (protein, site, modification)),
    count(distinct (protein, site, modification))
        filter (coalesce(localization, 0) >= (select value::double from settings where name = 'min_localization'))
) as line
from peptide_sites
having count(*) > 0
union all
select format(
    '{}: {:,} half-lives, with a median of {:.3g} h: see protein_turnover', condition, count(*), median(half_life)
)
from protein_turnover
where status = 'measured'
group by condition
order by line
