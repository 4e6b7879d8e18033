"""Decides which account of a window holds: a spin, a turn about another axis, stillness, or none."""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from ..patch import Doubles
from . import cautions
from .arc import fit_arc
from .axis import axis_of, is_cell_turning, may_be_half_turn, repeating_pictures
from .closure import closed_turn
from .components import INNER_RINGS
from .cycle import Cycle, fit_cycle
from .cycle_start import circling_phases, steady_phases
from .flow import rotation_through
from .spin import Spin, explained_by, fit_spin
from .spin_start import followed_angles, steady_angles
from .stillness import is_textured, stillness_of
from .stretch import LINE_OF_SIGHT, TURN, Stretch, unmeasurable
from .window import Window

FEWEST_FRAMES = 12

_PLAIN_SPIN = 0.8
"""A spin that explains this share of the change leaves no room for another account."""
_PURE_SPIN = 0.97
"""Over less than a turn, a tilted axis passes for a slower spin unless next to nothing is left over."""
_UNTILTED = math.cos(math.radians(8))
_WIDEST_ARC_ERROR = 0.18
_HALF_TURN = "its look repeats, but each repeat may be a whole turn or only half a turn"
_LEAST_EVIDENCE = 4.0
_WIDEST_SCATTER = 0.35
"""Radians. With noisier angles a whole turn could slip unseen."""
_FIXED_OVER_TURNING = 15.0
"""A cell whose inner texture mostly stays put is not turning, whatever else repeats in its patch."""


def estimate(window: Window, thorough: bool = True) -> Stretch:
    """Without `thorough`, skip the costly accounts of slow turns, which a longer window will do better."""
    if len(window) < FEWEST_FRAMES:
        return unmeasurable(window.times_s, f"it is seen in fewer than {FEWEST_FRAMES} frames")
    balanced = window.changing * window.ring_balance
    followed = explained_by(window.waves, followed_angles(balanced, window.times_s))
    if followed.turns > 1 and _share(followed, window) > _PLAIN_SPIN:
        spin = fit_spin(window.waves, window.times_s, followed.curve.angles)
        if not spin.lapses:
            return _spinning(spin, window)
    if found := _repeating(window, followed):
        return found
    if still := stillness_of(window):
        return still
    starts = [followed.curve.angles, followed_angles(window.waves, window.times_s)]
    spin = _best_spin(window, [steady_angles(balanced, window.times_s)], starts)
    holds = _spin_holds(spin, window)
    if holds and (spin.turns > 1 or _inner_share(spin, window) > _PURE_SPIN):
        return _spinning(spin, window)
    if not holds and (found := _closing(window)):
        return found
    if thorough and (found := _bending(window)):
        return found
    if holds:
        return _spinning(spin, window)
    if window.components.clear > 6 or is_textured(window):
        return unmeasurable(window.times_s, "its look changes, but not as a turning cell's does")
    return unmeasurable(window.times_s, "it shows too little texture to reveal a turn")


def _share(spin: Spin, window: Window) -> float:
    """The share of all the change, noise included, that a spin explains."""
    balance = window.ring_balance**2
    return float((spin.explained @ balance).sum() / ((spin.changing @ balance).sum() + 1e-30))


def _inner_share(spin: Spin, window: Window) -> float:
    """The share of the change within the cell, noise and slow drift aside, that a spin explains."""
    components = window.components
    slow = float(components.variances.sum()) - float(spin.changing[:, :INNER_RINGS].sum())
    signal = max(components.signal - max(slow, 0), 0.2 * components.signal)
    return float(spin.explained[:, :INNER_RINGS].sum()) / signal


def _best_spin(window: Window, steady: Iterable[Doubles], free: Iterable[Doubles]) -> Spin:
    """Angles that were free to follow each frame have also followed its noise, so they must win clearly."""

    def refined(starts: Iterable[Doubles]) -> Spin:
        best = max(
            (explained_by(window.waves, each) for each in starts), key=lambda spin: _share(spin, window)
        )
        return fit_spin(window.waves, window.times_s, best.curve.angles)

    plain = refined(steady)
    if not plain.lapses and _inner_share(plain, window) > _PURE_SPIN:
        return plain
    rival = refined(free)
    margin = 1.0 if plain.lapses > rival.lapses else 1.1
    return rival if _share(rival, window) > margin * _share(plain, window) else plain


def _outweighs_fixed(turning: float, window: Window) -> bool:
    fixed = float((np.abs(window.fixed[1:, :, : INNER_RINGS - 2]) ** 2).sum())
    return turning * _FIXED_OVER_TURNING > fixed or stillness_of(window) is None


def _repeating(window: Window, followed: Spin) -> Stretch | None:
    """The account of a cell whose look repeats, turn after turn."""
    components, times_s = window.components, window.times_s
    angles = followed.curve.angles
    starts = itertools.chain(
        itertools.islice(steady := steady_phases(components, times_s), 1),
        circling_phases(components, times_s),
        steady,
        [angles * np.sign(angles[-1])],
    )
    cycle = fit_cycle(components, times_s, starts)
    if cycle is None or not _cycle_holds(cycle, window):
        return None
    pictures = repeating_pictures(window, cycle.curve.angles)
    if not is_cell_turning(pictures):
        return None
    axis = axis_of(pictures)
    # A spin that repeats two or three times a turn shows as that fraction of a spin for each repeat.
    if abs(axis[2]) > 0.12 or _inner_share(followed, window) > 0.5:
        phases = math.copysign(1, axis[2]) * cycle.curve.angles
        spin = _best_spin(
            window, [phases / fold for fold in (1, 2, 3, 4) if fold * abs(axis[2]) < 1.4], [angles]
        )
        if spin.explained[:, :INNER_RINGS].sum() > _PLAIN_SPIN * cycle.trial.repeating and spin.turns > 0.5:
            return _spinning(spin, window)
    if may_be_half_turn(pictures):
        return unmeasurable(times_s, _HALF_TURN)
    reasons = (cautions.HIDDEN_TURN,) if cycle.may_be_slower else ()
    stretch = Stretch(
        "rotating", times_s, cycle.curve.angles, cycle.curve.error, axis, reasons, cycle.clarity
    )
    return cautions.with_sampling_cautions(cautions.with_lapse_cautions(stretch, cycle))


def _closing(window: Window) -> Stretch | None:
    if (curve := closed_turn(window)) is None:
        return None
    pictures = repeating_pictures(window, curve.angles)
    if not is_cell_turning(pictures) or may_be_half_turn(pictures):
        return None
    caution = "it makes under two turns, so the rate within a turn is taken to be even"
    return Stretch("rotating", window.times_s, curve.angles, curve.error, axis_of(pictures), (caution,), 0.5)


def _bending(window: Window) -> Stretch | None:
    components = window.components
    steps = np.diff(components.scores[:, : components.clear], axis=0)
    is_slow = (
        float(np.vdot(steps, steps)) / len(steps)
        < components.signal / 2 + 3 * components.noise * components.clear
    )
    if components.clear < 4 or not is_slow or not window.has_quiet_surroundings or not is_textured(window):
        return None
    curve, axis, clarity = fit_arc(window)
    if (
        curve.error > _WIDEST_ARC_ERROR * curve.angles[-1]
        or curve.angles[-1] > 1.3 * TURN
        or abs(axis[2]) > _UNTILTED
    ):
        return None
    caution = "its look never repeats, so the rate comes from how its granules' paths bend, and is rough"
    return Stretch("rotating", window.times_s, curve.angles, curve.error, axis, (caution,), clarity / 2)


def _cycle_holds(cycle: Cycle, window: Window) -> bool:
    few_turns = np.ptp(cycle.curve.angles) < 8 * math.pi
    return (
        cycle.trial.evidence > _LEAST_EVIDENCE
        and cycle.clarity > (0.75 if few_turns else 0.4)
        and cycle.curve.scatter < _WIDEST_SCATTER
        and _outweighs_fixed(cycle.trial.repeating, window)
    )


def _spin_holds(spin: Spin, window: Window) -> bool:
    explained = float(spin.explained.sum())
    # Angles chosen to suit pure noise explain a few percent of it.
    if spin.curve.scatter > _WIDEST_SCATTER or _share(spin, window) < 0.12:
        return False
    if spin.turns > 2:
        return _inner_share(spin, window) > 0.55 and _outweighs_fixed(explained, window)
    angle = abs(spin.curve.angles[-1] - spin.curve.angles[0])
    # Dust slides through the patch as far as the cell travels, and a lone speck can pass for a slow spin.
    beyond_dust = angle > 0.5 + 6 * window.travel or is_textured(window)
    return (
        _inner_share(spin, window) > _PLAIN_SPIN
        and spin.curve.error < 0.12 * angle
        and beyond_dust
        and _is_flat(spin, window)
    )


def _is_flat(spin: Spin, window: Window) -> bool:
    """Over a short arc, a spin can explain most of a tilted turn; the flow across the cell gives it away."""
    if spin.turns > 0.5:
        return True
    if _inner_share(spin, window) < 0.9:
        return False
    turned = rotation_through(window.exposures(min(len(window), 24)))
    return math.hypot(turned[0], turned[1]) < 0.2 * abs(turned[2])


def _spinning(spin: Spin, window: Window) -> Stretch:
    angles, error, _ = spin.curve
    if spin.turns < 1:
        # What the spin leaves unexplained may be a tilt, which would make the true turn larger.
        error = math.hypot(
            error, 0.2 * max(_PURE_SPIN - _inner_share(spin, window), 0) * (angles[-1] - angles[0])
        )
    reasons = ("it turns under a tenth of a turn in all",) if spin.turns < 0.1 else ()
    stretch = Stretch("rotating", window.times_s, angles, error, LINE_OF_SIGHT, reasons, _share(spin, window))
    stretch = cautions.with_lapse_cautions(cautions.with_symmetry_cautions(stretch, spin), spin)
    return cautions.with_sampling_cautions(stretch)
