-- One row per row of `peptide_ratios` and method. Filter on `method` before you aggregate.
select *, 'envelope' as method from peptide_ratios
