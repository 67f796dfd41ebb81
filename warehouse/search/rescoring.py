"""One score from all that is known of a candidate, learned from the run in the way of Percolator (Käll et al., Nat.
Methods 2007, 4, 923).

1. The raw score that identifies most gives the confident targets.
2. A linear discriminant is fitted to tell those from the decoys, which gives new confident targets, and so on.
3. Each spectrum is scored by discriminants that have seen neither it nor its peptide.
"""

import numpy as np
import pyarrow.compute as pc
from scipy.sparse import csr_array
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import Ridge

from isoduck.udfs.arrays import Flags, Floats, Ints
from isoduck.warehouse.search.candidates import Candidates

FDR = 0.01
TRAINING_FDR = 0.02
LEAST_TARGETS, LEAST_DECOYS = 25, 25  # with fewer, the raw score stands
FOLDS, ROUNDS = 5, 3
MOST_SPLITS, SPLIT_SPECTRA = 5, 10_000  # a small run is split several ways, and the scores averaged
MOST_TRAINING_ROWS = 20_000
FARTHEST = 6.0  # in standard deviations; a larger error of mass or time says no more


def rescore(candidates: Candidates) -> tuple[Floats, str]:
    """Each candidate's score, and that score's name: the discriminant, unless a raw score identifies more."""
    raw = {"correlation": candidates.fits.z_score, "hyperscore": np.array(candidates.hits["hyperscore"], float)}
    name = max(raw, key=lambda name: len(candidates.confident(raw[name], FDR)))
    best, confident = candidates.best(raw[name]), candidates.confident(raw[name], TRAINING_FDR)
    if len(confident) < LEAST_TARGETS or candidates.is_decoy[best].sum() < LEAST_DECOYS:
        return raw[name], name

    sequences = np.array(pc.dictionary_encode(candidates.hits["sequence"].combine_chunks()).indices, np.int64)
    features, score = _features(candidates, sequences, confident), np.zeros(len(sequences))
    leader = np.zeros(len(candidates.spectra), np.int64)
    leader[candidates.spectrum[best]] = sequences[best]
    splits = int(np.clip(SPLIT_SPECTRA // len(best), 1, MOST_SPLITS))
    for seed in range(splits):
        folds = np.random.default_rng(seed).integers(FOLDS, size=len(sequences))[leader[candidates.spectrum]]
        for fold in range(FOLDS):
            score[folds == fold] += (
                _discriminant_scores(candidates, features, raw[name], folds != fold)[folds == fold] / splits
            )
    is_better = len(candidates.confident(score, FDR)) >= len(candidates.confident(raw[name], FDR))
    return (score, "discriminant") if is_better else (raw[name], name)


def _discriminant_scores(candidates: Candidates, features: Floats, score: Floats, is_training: Flags) -> Floats:
    """Train the discriminant on these rows, and score all in standard deviations of the decoys, as folds differ."""
    for turn in range(ROUNDS + 1):
        best = candidates.best(score)
        best = best[is_training[best]]
        targets, decoys = candidates.confident(score, TRAINING_FDR, best), best[candidates.is_decoy[best]]
        if turn == ROUNDS or min(len(targets), len(decoys)) < 2:
            break
        rows = np.concatenate([own[:: len(own) // MOST_TRAINING_ROWS + 1] for own in (targets, decoys)])
        model = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto", priors=[0.5, 0.5])
        score = features @ model.fit(features[rows], ~candidates.is_decoy[rows]).coef_[0]
    return (score - score[decoys].mean()) / (score[decoys].std() or 1) if len(decoys) else score


def _features(candidates: Candidates, sequences: Ints, confident: Ints) -> Floats:
    hits, fits, charge, isotope = candidates.hits, candidates.fits, candidates.charge, candidates.isotope
    engines = ["hyperscore", "matched_peaks", "longest_b", "longest_y", "matched_intensity_pct", "missed_cleavages"]
    columns = [np.array(hits[name], float) for name in engines]
    columns += [_delta_score(candidates, sequences, score) for score in (columns[0], fits.z_score)]
    columns += [*fits, np.log(candidates.length), charge == 1, charge == 2, charge > 3]
    columns += [isotope != 0, (isotope < 0) | (isotope > 1), np.array(hits["modifications"], float)]
    columns += [
        _in_robust_sds(candidates.error_ppm, confident),
        _in_robust_sds(_time_errors(candidates, sequences, confident), confident),
    ]
    features = np.column_stack(columns).astype(np.float64)
    return np.asarray((features - features.mean(axis=0)) / np.where(features.std(axis=0) > 0, features.std(axis=0), 1))


def _delta_score(candidates: Candidates, sequences: Ints, score: Floats) -> Floats:
    """Each score less that of its spectrum's best other sequence, or if there is none, of the run's weakest hits."""
    best, spectrum = candidates.best(score), candidates.spectrum
    leader, first, second = np.zeros((3, len(candidates.spectra)))
    leader[spectrum[best]], first[spectrum[best]], second[:] = sequences[best], score[best], np.quantile(score, 0.05)
    is_other = sequences != leader[spectrum]
    np.maximum.at(second, spectrum[is_other], score[is_other])
    return np.asarray(score - np.where(is_other, first[spectrum], second[spectrum]))


def _in_robust_sds(errors: Floats, confident: Ints) -> Floats:
    off = np.abs(errors - np.median(errors[confident]))
    return np.asarray(np.minimum(off / (1.4826 * np.median(off[confident]) or 1), FARTHEST))


def _time_errors(candidates: Candidates, sequences: Ints, confident: Ints) -> Floats:
    """Retention times less those that the residues predict. No peptide takes part in its own prediction."""
    counts = csr_array((np.ones(len(candidates.letters)), (candidates.owners, candidates.letters - ord("A"))))
    traits = np.column_stack([counts.toarray(), np.log(candidates.length), candidates.hits["modifications"]])
    times, errors = np.nan_to_num(candidates.spectra.column("rt"))[candidates.spectrum], np.zeros(len(sequences))
    known = confident[np.unique(sequences[confident], return_index=True)[1]]
    for fold in range(FOLDS):
        rows, own = known[sequences[known] % FOLDS != fold], sequences % FOLDS == fold
        if len(rows) and own.any():
            errors[own] = times[own] - Ridge().fit(traits[rows], times[rows]).predict(traits[own])
    return errors
