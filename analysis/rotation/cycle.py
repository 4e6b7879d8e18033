"""A turn about any axis: the cell's look is some repeating function of a phase that advances smoothly.

A phase is judged by how well the first half of the turns foretells the second, and the second the first.
Drift and noise cannot pass that test, however well they can be fitted.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from ..patch import Doubles, Floats
from .components import Components
from .lock import lapses_in
from .ripple import without_ripple
from .series import design_for, harmonics, slow_terms, solve, without
from .smoothing import Curve, settle, smooth
from .stretch import TURN

_HARMONICS = 8
_FEWEST_TURNS = 1.9
"""Each half must hold about a whole turn."""
_FASTEST_STEP = 0.36 * TURN
_LEAST_RESOLVED = 0.1
_CLEAR = 0.85
"""A start that foretells this share needs no rival."""
_GROUPS = 8
_END, _STRAY = 8, 0.2
"""Frames at each end, and the radians by which they may leave a steady rate unchallenged."""
_HIDDEN_SHARE = 0.02
_DECISIVE = 1.0
"""The evidence by which a slower phase must beat a faster one: that of two components mostly foretold."""


@dataclass(frozen=True)
class Trial:
    phases: Doubles
    foretold: Floats
    """For each component, the share of its variance that the other half foretells."""
    variances: Floats
    """For each component, the variance that is not slow."""
    power: Floats
    """For each harmonic, the power on which the halves agree."""

    @property
    def evidence(self) -> float:
        return float(-np.log1p(-np.minimum(self.foretold, 0.9)).sum())

    @property
    def repeating(self) -> float:
        return float(self.foretold @ self.variances)


@dataclass(frozen=True)
class Cycle:
    curve: Curve
    trial: Trial
    clarity: float
    """The share of the change, noise and slow drift aside, that repeats."""
    may_be_slower: bool
    """True if successive repeats differ slightly, in turn: each may be only a part of a turn."""
    lapses: int
    lapsed_share: float


def _foretell(scores: Floats, phases: Doubles, waves: Floats | None) -> tuple[Floats, Floats, Floats] | None:
    """The scores less their slow part, what the other half foretells of them, and each harmonic's power."""
    middle = int(np.argmax(phases > (phases[0] + phases[-1]) / 2))
    if phases[-1] - phases[0] < _FEWEST_TURNS * TURN or not 6 <= middle <= len(phases) - 6:
        return None
    slow = slow_terms(phases)
    design = without(slow, design_for(phases, _HARMONICS) if waves is None else waves)
    values = without(slow, scores)
    early, late = solve(design[:middle], values[:middle]), solve(design[middle:], values[middle:])
    power = np.maximum(np.einsum("hc,hc->h", early, late).reshape(-1, 2).sum(axis=1), 0)
    return values, np.concatenate([design[:middle] @ late, design[middle:] @ early]), power


def _try(scores: Floats, phases: Doubles, waves: Floats | None = None) -> Trial:
    if (foretelling := _foretell(scores, phases, waves)) is None:
        return Trial(phases, np.zeros(scores.shape[1]), scores.var(axis=0), np.ones(1))
    values, foretold, power = foretelling
    missed, total = (np.einsum("tc,tc->c", table, table) + 1e-30 for table in (values - foretold, values))
    # Near a third or a quarter of a turn a frame, a high harmonic aliases to a crawl and fits any drift.
    resolved = max(int(1.1 * math.pi * len(phases) / (phases[-1] - phases[0])), 1)
    credible = power[:resolved].sum() > _LEAST_RESOLVED * power.sum()
    return Trial(phases, np.maximum(1 - missed / total, 0) * credible, total / len(phases), power)


def _step(scores: Floats, phases: Doubles, count: int, groups: Floats) -> tuple[Doubles, Doubles]:
    """The Gauss-Newton terms for every frame's phase, for each group of components."""
    waves, slow = design_for(phases, count), slow_terms(phases)
    design, values = without(slow, waves), without(slow, scores)
    fitted = solve(design, values)
    misses = values - design @ fitted
    orders = np.arange(1, waves.shape[1] // 2 + 1, dtype=np.float32)
    slopes = (waves.view(np.complex64) * (1j * orders)).view(np.float32) @ fitted
    left = np.einsum("tc,tc->c", misses, misses)
    weights = groups / (left + 0.2 * left.mean() + 1e-30)
    stiffness = weights @ np.einsum("tc,tc->c", slopes, slopes).astype(np.float64) / len(phases) + 1e-30
    return (weights @ (slopes * misses).T).astype(np.float64), stiffness


def _hold(scores: Floats, phases: Doubles) -> Doubles:
    """Against the other half's look, since a look fitted to a slip would hide it."""
    if (foretelling := _foretell(scores, phases, None)) is None:
        return np.ones(len(phases))
    values, fitted, _ = foretelling
    left = np.einsum("tc,tc->c", values - fitted, values - fitted)
    weighted = fitted / (left + left.mean() + 1e-30)
    # Where the look is near its mean there is little to hold on to, and little to hold against the fit.
    power = np.einsum("tc,tc->t", weighted, fitted)
    lacking = np.einsum("tc,tc->t", weighted, fitted - values) / np.maximum(power, power.mean() + 1e-30)
    # Toward the ends the slow terms bend freely, and hide about half of what is lacking.
    return 1 - lacking * (1 + np.linspace(-1, 1, len(phases)) ** 8)


def _refine(scores: Floats, times_s: Doubles, phases: Doubles, counts: Iterable[int]) -> Doubles:
    for count in counts:
        pulls, stiffness = _step(scores, phases, count, np.ones((1, scores.shape[1]), np.float32))
        phases = smooth(times_s, phases + np.clip(pulls[0] / stiffness[0], -0.6, 0.6))
    return phases


def _with_steady_ends(scores: Floats, times_s: Doubles, phases: Doubles) -> Doubles:
    """The first and last frames have support on one side only, and can settle on a lookalike phase."""
    for end, beside in ((np.s_[:_END], np.s_[_END : 3 * _END]), (np.s_[-_END:], np.s_[-3 * _END : -_END])):
        if len(phases) < 6 * _END:
            break
        steady = phases.copy()
        steady[end] = np.polynomial.Polynomial.fit(times_s[beside], phases[beside], 1)(times_s[end])
        strays = np.abs(steady - phases).max() > _STRAY
        if strays and _hold(scores, steady)[end].mean() > _hold(scores, phases)[end].mean():
            phases = steady
    return phases


def _fastest_repeat(scores: Floats, trial: Trial) -> Trial:
    """A phase that has caught two or three turns as one foretells no better than the turn itself."""
    for factor in (2, 3):
        while np.ptp(trial.phases) * factor < _FASTEST_STEP * len(scores):
            if trial.power[factor - 1 :: factor].sum() < 0.7 * trial.power.sum():
                break
            faster = _try(scores, trial.phases * factor)
            if faster.evidence < max(1, trial.evidence - _DECISIVE / 2):
                break
            trial = faster
    return trial


def _hidden_repeat(scores: Floats, phases: Doubles, factor: int) -> float:
    """The share of the repeating look that comes back only at every `factor`-th repeat."""
    if np.ptp(phases) < factor * _FEWEST_TURNS * TURN:
        return 0.0
    # High harmonics alias onto the fractions, so both trials get them.
    whole = design_for(phases, 2 * _HARMONICS if np.ptp(phases) > 0.4 * len(phases) else _HARMONICS)
    between = [order - 1 for order in range(1, 2 * factor) if order != factor]
    fractions = np.ascontiguousarray(harmonics(phases / factor, 2 * factor)[:, between]).view(np.float32)
    plain, slower = _try(scores, phases, whole), _try(scores, phases, np.hstack([whole, fractions]))
    if slower.evidence < plain.evidence + _DECISIVE:
        return 0.0
    return float(slower.power[-len(between) :].sum() / (slower.power.sum() + 1e-30))


def fit_cycle(
    components: Components,
    times_s: Doubles,
    starts: Iterable[Doubles],
    is_own: Callable[[Doubles, int], bool],
) -> Cycle | None:
    """The best repeating phase that any of the starts leads to; None if none leads anywhere.

    `is_own` says whether what repeats at a phase's first so many multiples is this cell, not a neighbour.
    """
    scores = components.scores
    trials = []
    for phases in starts:
        trials.append(_try(scores, phases))
        if _clarity(trials[-1], components) > _CLEAR and trials[-1].evidence > 4:
            break
    leaders = sorted((trial for trial in trials if trial.evidence > 0.3), key=lambda trial: -trial.evidence)[
        :2
    ]
    if not leaders:
        return None
    if _clarity(leaders[0], components) > _CLEAR:
        del leaders[1:]
    refined = (_try(scores, _refine(scores, times_s, trial.phases, (4, 8))) for trial in leaders)
    best = max((_fastest_repeat(scores, trial) for trial in refined), key=lambda trial: trial.evidence)
    phases, hidden = best.phases, 0.0
    if _clarity(best, components) < 1 - _HIDDEN_SHARE / 2:
        hidden, factor = max((_hidden_repeat(scores, phases, factor), factor) for factor in (2, 3))
        if hidden and not is_own(phases / factor, factor - 1):
            hidden = 0.0
        if hidden > _HIDDEN_SHARE:
            phases, hidden = phases / factor, 0.0
    phases = _refine(scores, times_s, phases, (8,) if np.ptp(phases) > 4 * TURN else (8,) * 8)
    if phases[-1] - phases[0] < _FEWEST_TURNS * TURN:
        return None
    phases, unseen = without_ripple(times_s, phases)
    phases = _with_steady_ends(scores, times_s, phases)
    groups = np.eye(_GROUPS, dtype=np.float32)[:, np.arange(scores.shape[1]) % _GROUPS]
    curve = settle(times_s, phases, *_step(scores, phases, _HARMONICS, groups))
    trial = _try(scores, curve.angles)
    curve = curve._replace(error=math.hypot(curve.error, unseen))
    return Cycle(
        curve, trial, _clarity(trial, components), hidden > 0, *lapses_in(_hold(scores, curve.angles))
    )


def _clarity(trial: Trial, components: Components) -> float:
    signal = np.maximum(trial.variances - components.noise, 0).sum()
    return min(trial.repeating / float(signal + 1e-30), 1.0)
