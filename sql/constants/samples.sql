-- Constants of sql/steps/samples.
select
    -- sample_checks
    4000 as most_sample_proteins,  -- those seen in most samples; more would only take longer
    0.8 as odd_sample_siding_share,  -- of the proteins that tell two conditions apart; by chance it is under half
    8 as fewest_sample_markers,  -- fewer can all side with the other condition by chance
    0.5 as failed_sample_protein_share,  -- of what its replicates have
    2.5 as failed_sample_scatter_fold,  -- over the study's median; sound runs differ by up to about twofold
    0.15 as least_failed_sample_scatter,  -- in log2; a sample within a tenth of its replicates has not failed
    20 as fewest_proteins_for_sample_verdict,  -- in a usual sample

    -- gene_set_changes
    5 as fewest_gene_set_members,  -- measured ones; the normal approximation needs a few
    0.01 as gene_set_correlation,  -- between members, as limma's camera assumes; without it, large sets always move
