"""Learns kinds of cell from labelled spectra, and measures how well they can be told apart."""

import warnings
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.stats import binomtest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GroupKFold, StratifiedKFold

from .kinds import Classifier, Features, at_amplitude
from .results import Points, levels

LEAST_CELLS = 4
_MAX_FREQUENCIES, _FOLDS = 12, 10
_LEAST_SD = 0.02  # of a log rate or radius: no two days agree better


class CannotLearnError(ValueError):
    """Its message is meant for the user."""


class Example(NamedTuple):
    kind: str
    points: Points
    radius_um: float
    recording: str


class Lesson(NamedTuple):
    classifier: Classifier
    confusion: NDArray[np.int64]
    """The held-out cells of each kind (rows) by the kind they were given (columns; last, none)."""
    by_recording: bool
    """Whether whole recordings were held out, so that a day's quirks cannot pass for a kind's."""

    @property
    def accuracy(self) -> float:
        return float(np.trace(self.confusion) / self.confusion.sum())

    @property
    def accuracy_interval(self) -> tuple[float, float]:
        """Wilson's, at 95%."""
        test = binomtest(int(np.trace(self.confusion)), int(self.confusion.sum()))
        low, high = test.proportion_ci(method="wilson")
        return float(low), float(high)

    @property
    def chance(self) -> float:
        """The accuracy of always naming the commonest kind."""
        return float(self.confusion.sum(axis=1).max() / self.confusion.sum())


def learn(examples: Sequence[Example]) -> Lesson:
    kinds = tuple(sorted({example.kind for example in examples}))
    if len(kinds) < 2:
        raise CannotLearnError("Learning needs cells of at least 2 kinds.")
    features = _shared_features(examples, kinds)
    rated = slice(len(features.frequencies_hz))
    examples = [e for e in examples if np.isfinite(features.of(e.points, e.radius_um)[rated]).any()]
    labels = np.array([kinds.index(example.kind) for example in examples])
    counts = np.bincount(labels, minlength=len(kinds))
    if counts.min() < LEAST_CELLS:
        raise CannotLearnError(
            f"Learning needs {LEAST_CELLS} cells with rates of each kind, and {kinds[counts.argmin()]!r} "
            f"has {counts.min()}."
        )
    rows = np.array([features.of(example.points, example.radius_um) for example in examples])
    recordings = np.array([example.recording for example in examples])
    folds = _folds_by_recording(labels, recordings)
    by_recording = bool(folds)
    folds = folds or StratifiedKFold(min(_FOLDS, counts.min()), shuffle=True, random_state=0).split(
        rows, labels
    )
    confusion = np.zeros((len(kinds), len(kinds) + 1), np.int64)
    for taught, held_out in folds:
        classifier = _train(kinds, features, rows[taught], labels[taught])
        for index in held_out:
            given = classifier.classify(examples[index].points, examples[index].radius_um).kind
            confusion[labels[index], kinds.index(given) if given else -1] += 1
    return Lesson(_train(kinds, features, rows, labels), confusion, by_recording)


def _shared_features(examples: Sequence[Example], kinds: Sequence[str]) -> Features:
    """Only a drive that all kinds had can be used, or the drive would be learnt in place of the cell."""
    amplitudes = [example.points.main_amplitude_vpp for example in examples]
    known = Counter(vpp for vpp in amplitudes if np.isfinite(vpp))
    amplitude_vpp = known.most_common(1)[0][0] if known else np.nan
    swept = [
        np.concatenate(
            [at_amplitude(e.points, amplitude_vpp).frequency_hz for e in examples if e.kind == kind]
        )
        for kind in kinds
    ]
    lowest, highest = max(hz.min(initial=np.inf) for hz in swept), min(hz.max(initial=0) for hz in swept)
    shared = np.concatenate(swept)
    shared = shared[(shared > lowest / 1.01) & (shared < highest * 1.01)]
    if not len(shared):
        raise CannotLearnError(
            "The kinds share no frequencies at one amplitude. Record all with one protocol."
        )
    level = levels(shared)
    grid = np.array([np.median(shared[level == number]) for number in np.unique(level)])
    if len(grid) > _MAX_FREQUENCIES:
        grid = np.geomspace(grid[0], grid[-1], _MAX_FREQUENCIES)
    return Features(tuple(grid.tolist()), amplitude_vpp, all(example.radius_um > 0 for example in examples))


def _folds_by_recording(labels: NDArray, recordings: NDArray) -> list[tuple[NDArray, NDArray]]:
    """Empty unless each fold leaves enough of every kind to learn from."""
    if (count := len(set(recordings))) < 2:
        return []
    folds = list(GroupKFold(min(_FOLDS, count)).split(labels, labels, recordings))
    fewest = min(np.bincount(labels[taught], minlength=labels.max() + 1).min() for taught, _ in folds)
    return folds if fewest >= LEAST_CELLS - 1 else []


def _train(kinds: tuple[str, ...], features: Features, rows: NDArray, labels: NDArray) -> Classifier:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Mean of empty slice")
        means = np.array([np.nanmean(rows[labels == label], axis=0) for label in range(len(kinds))])
        means = np.where(np.isnan(means), np.nan_to_num(np.nanmean(rows, axis=0)), means)
    analysis = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    analysis.fit(np.where(np.isnan(rows), means[labels], rows), labels)
    # Gaps filled with the mean, and means taken from the same cells, both make the spread look smaller.
    widening = np.sqrt((len(rows) + len(kinds)) / np.maximum(np.isfinite(rows).sum(axis=0) - len(kinds), 1))
    covariance = np.outer(widening, widening) * analysis.covariance_ + _LEAST_SD**2 * np.eye(rows.shape[1])
    return Classifier(kinds, features, means, covariance)
