"""Kinds of clip with other optics, sizes, shapes, motions and company."""

from dataclasses import replace

from ..rendering import optics
from ..rendering.body import Texture
from .basic_kinds import BLANK, CLEAR
from .recipe import CellRecipe as Cell
from .recipe import Recipe

_ANY_TILT = (0, 90)
_SPIN, _ROLL, _TILTED, _STILL = Cell(), Cell(tilt_deg=90), Cell(tilt_deg=(30, 60)), Cell(rpm=0)
_FINE = Texture(
    count=260, strength=0.7, sigma=(0.025, 0.07), shell=(0, 0.92), far_side=0.6, opposite_share=0.4
)
_LARGE = Cell(radius_px=(35, 55), texture=_FINE)
_LUMPY = Cell(lumpiness=(0.1, 0.22), aspect=(1, 1.25))
_RAGGED = replace(_LUMPY, radius_px=(8, 14.5), rpm=(40, 220), drift_px_per_s=(0, 2))
_ROD = Cell(radius_px=(5, 7), aspect=(2.5, 4), tether=(0.5, 0.8), texture=Texture(count=4), tolerance=0.02)
_PASSING = Cell(drift_px_per_s=(30, 45))


def _spin_and_roll(shows: str, seen_by: optics.Optics, bits: int = 8) -> Recipe:
    return Recipe(shows, (_SPIN, Cell(tilt_deg=(30, 90))), size_px=(160, 96), optics=seen_by, bits=bits)


_OPTICS = {
    "over_focus": _spin_and_roll("a bright rim and a dark halo", optics.OVER_FOCUS),
    "defocused": _spin_and_roll("wide rims and blurred granules", optics.DEFOCUSED),
    "phase": _spin_and_roll("phase contrast", optics.PHASE_CONTRAST),
    "fluorescent": replace(
        _spin_and_roll("a dye that bleaches, 12 bits", optics.FLUORESCENCE, 12), fading=0.3
    ),
    "membrane": _spin_and_roll("a fluorescent membrane, 16 bits", optics.MEMBRANE_STAIN, 16),
    "in_focus": Recipe(
        "large faint discs with hardly a rim",
        (_LARGE,) * 2,
        size_px=(320, 200),
        optics=optics.IN_FOCUS,
        noise=1,
    ),
    "uneven": Recipe("blotchy light and much dust", slope=0.4, vignette=0.3, mottle=0.025, dust=25),
    "flicker_in_step": Recipe(
        "flicker near the rate of a roll", (Cell(tilt_deg=90, rpm=(170, 190)),), flicker=0.08, flicker_hz=3
    ),
}

_SIZES_AND_SHAPES = {
    "roll_small": Recipe("14 to 20 px across", (Cell(radius_px=(7, 10), tilt_deg=90, texture=Texture(14)),)),
    "large": Recipe("70 to 110 px across", (replace(_LARGE, tilt_deg=_ANY_TILT),), size_px=(176, 176)),
    "huge": Recipe(
        "160 to 200 px across",
        (Cell(radius_px=(80, 100), texture=_FINE, tilt_deg=_ANY_TILT),),
        size_px=(272, 272),
        optics=replace(optics.BRIGHT_FIELD, rim_width_px=3),
        frames=200,
    ),
    "mixed_sizes": Recipe(
        "cells from 16 to 110 px across",
        (Cell(radius_px=(8, 10)), _ROLL, Cell(radius_px=(22, 30)), _LARGE),
        size_px=(288, 288),
    ),
    "lumpy": Recipe("a lumpy outline that spins", (_LUMPY,)),
    "lumpy_roll": Recipe("a lumpy cell about any axis", (replace(_LUMPY, tilt_deg=(30, 90)),)),
    "lumpy_blank": Recipe("only the outline shows the turn", (replace(_LUMPY, texture=BLANK),)),
    "lumpy_still": Recipe("a lumpy cell that does not turn", (replace(_LUMPY, rpm=0),), flicker=0.05),
    "elongated": Recipe("1.4 to 2.2 times as long as wide", (Cell(radius_px=(10, 16), aspect=(1.4, 2.2)),)),
    "ragged": Recipe(
        "small ragged cells in phase contrast, on a blotchy chip",
        (_RAGGED,) * 6,
        size_px=(256, 192),
        fps=30,
        frames=150,
        optics=optics.PHASE_CONTRAST,
        vignette=0.3,
        mottle=0.02,
    ),
    "tethered": Recipe(
        "a marked rod that turns about a point near its end",
        (replace(_ROD, drift_px_per_s=0, diffusion_px2_per_s=0, wobble=(0, 0.3)),),
        size_px=(72, 72),
        fps=60,
        optics=replace(optics.IN_FOCUS, body=-0.4),
        mark_error_px=2,
    ),
    "marked": Recipe(
        "a lumpy cell, marked 3 px off", (replace(_LUMPY, tilt_deg=_ANY_TILT),), mark_error_px=3
    ),
}

_MOTIONS = {
    "any_axis": Recipe("any axis", (Cell(tilt_deg=_ANY_TILT),)),
    "roll_surface": Recipe(
        "an opaque cell with granules on its surface",
        (Cell(tilt_deg=(45, 90), texture=Texture(count=40, shell=(0.92, 0.97), far_side=0)),),
    ),
    "tilted_clear": Recipe("a clear cell about a tilted axis", (Cell(tilt_deg=(20, 70), texture=CLEAR),)),
    "roll_fast": Recipe("a roll of 40 to 90 degrees a frame", (Cell(tilt_deg=90, rpm=(670, 1500)),)),
    "roll_slow": Recipe("a roll of under a turn", (Cell(tilt_deg=90, rpm=(8, 18), tolerance=0.05),)),
    "roll_once": Recipe(
        "a large clear cell rolls about once, unevenly",
        (
            replace(
                _LARGE, tilt_deg=(80, 90), rpm=(4.2, 5), wobble=(0.1, 0.3), drift_px_per_s=0, tolerance=0.05
            ),
        ),
        size_px=(144, 144),
        frames=140,
        fps=10,
        optics=replace(optics.OVER_FOCUS, rim_width_px=2.5),
        bits=16,
    ),
    "roll_step": Recipe("a roll that steps up", (Cell(tilt_deg=90, rpm=(60, 120), rate_factor=(1.5, 2.5)),)),
    "roll_dropped": Recipe("a roll with a fifth of the frames lost", (_ROLL,), dropped=0.2),
    "roll_shaken": Recipe("an uneven roll, shaken", (replace(_ROLL, wobble=(0.2, 0.4)),), shake_px=(1, 2.2)),
    "roll_shaded": Recipe("a roll under oblique light", (_ROLL,), relief=(0.18, 0.24)),
    "twofold_fast": Recipe(
        "roughly two-fold, 35 to 60 degrees a frame",
        (Cell(texture=Texture(twin_mismatch=0.25), rpm=(580, 1000)),),
    ),
    "ramp": Recipe(
        "the rate changes throughout", (Cell(tilt_deg=_ANY_TILT, rate_factor=(0.4, 2), change_s=2.9),)
    ),
    "spin_stops": Recipe("the cell stops midway", (Cell(rate_factor=0),)),
    "spin_gaps": Recipe("frames lost eight at a time", dropped=0.2, dropped_run=8),
    "brief": Recipe("only 40 frames", (Cell(tolerance=0.03),), frames=40),
    "brownian": Recipe("strong diffusion", (Cell(tilt_deg=_ANY_TILT, diffusion_px2_per_s=15),)),
}

_NO_TURN_TO_SEE = {
    "still_shaken": Recipe("a still cell on a shaking stage", (_STILL,), shake_px=(1, 2.2), relief=(0, 0.2)),
    "still_blank": Recipe("neither turns nor has texture", (Cell(rpm=0, texture=BLANK),)),
    "still_over_light": Recipe(
        "a still cell crosses a bar", (Cell(rpm=0, drift_px_per_s=(11, 15)),), "lanes", bars=1, flicker=0.05
    ),
    "blank_shaded": Recipe("a blank cell over dust, in relief", (Cell(texture=BLANK),), relief=0.2, dust=25),
    "empty": Recipe("no cells: dust and flicker", (), dust=15, flicker=0.05),
    "empty_lit": Recipe(
        "no cells: crossing bars", (), size_px=(192, 160), bars=4, flicker=0.05, mottle=0.02, shake_px=1
    ),
}

_COMPANY = {
    "cluster": Recipe("four touching cells", (_STILL, _SPIN, _ROLL, _TILTED), "touching", size_px=(144, 144)),
    "enter_leave": Recipe(
        "one cell enters, and one leaves",
        (replace(_PASSING, at_centre=(0.9, 1)), replace(_PASSING, at_centre=(0, 0.1), tilt_deg=_ANY_TILT)),
        layout="lanes",
        gap_px=14,
        size_px=(160, 128),
    ),
    "brushing": Recipe(
        "two cells brush past each other",
        (Cell(drift_px_per_s=(12, 20)), Cell(drift_px_per_s=(-20, -12), tilt_deg=_ANY_TILT)),
        layout="lanes",
        size_px=(128, 112),
    ),
    "practice": Recipe(
        "six cells: three spin, one rolls, one is tilted and one is still",
        tuple(
            replace(cell, radius_px=(17, 24))
            for cell in (_SPIN, _ROLL, Cell(rpm=(30, 60)), _TILTED, _STILL, Cell(rpm=(300, 400)))
        ),
        size_px=(320, 240),
        vignette=0.1,
        dust=10,
    ),
    "crowd": Recipe(
        "20 cells of radius 20 px, half of them rolling",
        (Cell(radius_px=20), Cell(radius_px=20, tilt_deg=90)) * 10,
        size_px=(640, 480),
        dust=40,
    ),
}

FURTHER_KINDS = _OPTICS | _SIZES_AND_SHAPES | _MOTIONS | _NO_TURN_TO_SEE | _COMPANY
