"""Decides which account of a window holds. The cheapest and surest are tried first."""

from .roll_account import bending, closing, repeating
from .spin import explained_by, fit_spin
from .spin_account import PLAIN, PURE, best_spin, holds, inner_share, share, spinning
from .spin_start import followed_angles, steady_angles
from .stillness import is_textured, stillness_of
from .stretch import UNEXPLAINED, Stretch, unmeasurable
from .window import Window

FEWEST_FRAMES = 12


def estimate(window: Window, thorough: bool = True) -> Stretch:
    """Without `thorough`, skip the costly account of a slow roll, which a longer window will do better."""
    times_s = window.times_s
    if len(window) < FEWEST_FRAMES:
        return unmeasurable(times_s, f"it is seen in fewer than {FEWEST_FRAMES} frames")
    balanced = window.changing * window.ring_balance
    followed = explained_by(window.waves, followed_angles(balanced, times_s))
    if followed.turns > 1 and share(followed, window) > PLAIN:
        spin = fit_spin(window.waves, times_s, followed.curve.angles)
        if not spin.lapses:
            return spinning(spin, window)
    if found := repeating(window, followed) or stillness_of(window):
        return found
    free = [followed.curve.angles, followed_angles(window.waves, times_s)]
    spin = best_spin(window, [steady_angles(balanced, times_s)], free)
    spun = spinning(spin, window) if holds(spin, window) else None
    if spun and (spin.turns > 1 or inner_share(spin, window) > PURE):
        return spun
    if found := (not spun and closing(window)) or (thorough and bending(window)) or spun:
        return found
    if window.components.clear > 6 or is_textured(window):
        return unmeasurable(times_s, UNEXPLAINED)
    return unmeasurable(times_s, "it shows too little texture to reveal a turn")
