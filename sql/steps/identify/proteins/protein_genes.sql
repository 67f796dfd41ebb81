-- One row per protein group that has a gene.
select protein, gene from protein_groups where gene is not null
