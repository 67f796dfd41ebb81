-- One row per row of `protein_ratios` and method. Filter on `method` before you aggregate.
select *, 'envelope' as method from protein_ratios
