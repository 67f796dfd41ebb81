"""The programs that isoduck is timed against, each from the same file as isoduck.

python tests/benchmarks/peers.py openms RUN.mzML "[][Lys8,Arg10]"
python tests/benchmarks/peers.py limma peptides.txt DESIGN.tsv
"""

import subprocess
import sys

LIMMA = r"""
files <- commandArgs(TRUE)
peptides <- read.delim(files[1], check.names = FALSE)
design <- read.delim(files[2])
peptides <- peptides[peptides$Proteins != "" & !(peptides$Reverse %in% "+"), ]
values <- log2(as.matrix(peptides[paste("Intensity", design$run)]))
values[!is.finite(values)] <- NA
level <- function(rows) {
    fit <- suppressWarnings(medpolish(values[rows, , drop = FALSE], na.rm = TRUE, trace.iter = FALSE))
    fit$overall + fit$col
}
seen <- rowSums(!is.na(values)) > 0
proteins <- t(sapply(split(which(seen), sub(";.*", "", peptides$Proteins[seen])), level))
condition <- factor(design$condition)
weights <- diag(nlevels(condition))
pairs <- combn(nlevels(condition), 2, function(two) weights[, two[2]] - weights[, two[1]])
fit <- limma::lmFit(limma::normalizeMedianValues(proteins), model.matrix(~ 0 + condition))
fit <- limma::eBayes(limma::contrasts.fit(fit, pairs))
print(summary(limma::decideTests(fit)))
"""


def openms(run, labels):
    """FeatureFinderMultiplex, which pairs features and does no more."""
    import pyopenms

    reader, spectra, finder = pyopenms.MzMLFile(), pyopenms.MSExperiment(), pyopenms.FeatureFinderMultiplexAlgorithm()
    only_ms1 = reader.getOptions()
    only_ms1.setMSLevels([1])
    reader.setOptions(only_ms1)
    reader.load(run, spectra)
    spectra.updateRanges()
    parameters = finder.getParameters()
    wanted = {"labels": labels, "max_nr_labelled_aas": 1, "spectrum_type": "centroid", "rt_typical": 20.0}
    parameters.update({f"algorithm:{name}": value for name, value in (wanted | {"mz_tolerance": 10.0}).items()})
    finder.setParameters(parameters)
    finder.run(spectra, False)
    print(finder.getConsensusMap().size(), "pairs")


def limma(peptides, design):
    """Median polish of MaxQuant's peptides, and moderated tests of all pairs of conditions."""
    subprocess.run(["Rscript", "-", peptides, design], input=LIMMA, text=True, check=True)


if __name__ == "__main__":
    {"openms": openms, "limma": limma}[sys.argv[1]](*sys.argv[2:])
