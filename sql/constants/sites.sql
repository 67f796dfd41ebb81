-- Constants of sql/steps/sites/ and turnover/.
select
    -- site_modifications
    '(Di)?[Oo]xidation|Deamidated|Carbamyl|Ammonia-loss|.*[Pp]yro-.*|Met-loss.*' as artefact_pattern,  -- of handling
    'Carb(amido|oxy)methyl|Methylthio|Propionamide|Pyridylethyl|Nethylmaleimide' as alkylation_pattern,  -- of cysteine
    '(TMT|iTRAQ|mTRAQ|ICAT|Label:).*|.*:\d+[A-Z]\(.*' as label_pattern,  -- as other programs' tables keep them

    -- modified_residues
    0.5 as least_reagent_share,  -- of all peptides; what is on so many N-termini is a label

    -- spectrum_localizations
    2000 as localizations_per_batch,  -- bounds memory

    -- peptide_sites
    7 as window_reach,  -- residues to each side of a site, as motif tools take them
    3 as most_multiplicity,  -- as in MaxQuant

    -- enriched_experiments
    0.5 as least_enriched_share,  -- of its peptides are modified

    -- pulse_ratios
    1 as pulse_limit_softnesses,  -- from the middle of a soft limit to where pool_ratios() takes a bound to lie
    0.3 as most_pulse_chance_missed,  -- a gap that is so often mere chance says nothing

    -- label_recycling
    0.1 as least_labelled_terminus_share,  -- of the ratios; a labelled residue that the enzyme cuts at ends more
    0.1 as recycling_peptide_spread,  -- log2
    30 as least_incorporation_percent,  -- where the grid starts
    10 as fewest_recycling_peptides,  -- with two labelled residues
    8 as least_recycling_evidence,  -- log-likelihood, against a pure pool
    0.9 as most_recycling_incorporation,  -- a smaller shortfall cannot be told from a bias of weak peptides
    0.999 as most_new_share,  -- keeps a ratio finite

    -- rate_spreads
    0.1 as guessed_rate_spread,  -- log2, between samples; steadies small studies

    -- turnover_fits
    3 as most_turnover_residual,  -- in standard errors; an outlier that the fit resists counts no more
    4 as turnover_prior_degrees,  -- what the study's spread is worth against a protein's own residuals
    3 as fewest_times_for_trend,  -- two would rest on one point each
    0.01 as exponential_fdr,  -- of the flag that one exponential does not fit
