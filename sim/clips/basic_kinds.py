"""Round bright-field cells in small clips: one kind for each difficulty of measuring a rotation."""

from ..rendering.body import Texture
from .recipe import CellRecipe as Cell
from .recipe import Recipe

BLANK = Texture(count=0)
CLEAR = Texture(far_side=1)
TWOFOLD = Texture(twin_mismatch=0.03)

BASIC_KINDS = {
    "spin": Recipe("one cell turning in the image plane"),
    "spin_fast": Recipe("65 to 90 degrees a frame", (Cell(rpm=(1083, 1500)),)),
    "spin_slow": Recipe("under half a turn in the whole clip", (Cell(rpm=(5, 9.5), tolerance=0.03),)),
    "spin_twofold": Recipe("nearly the same after half a turn", (Cell(texture=TWOFOLD),)),
    "spin_shaded": Recipe(
        "a strong relief that does not turn", (Cell(texture=Texture(strength=0.38)),), relief=(0.18, 0.24)
    ),
    "spin_step": Recipe("the rate steps up 2.5 times midway", (Cell(rpm=(50, 120), rate_factor=2.5),)),
    "spin_dropped": Recipe("a fifth of the frames lost", dropped=0.2),
    "spin_small": Recipe("14 px across, noisy", (Cell(radius_px=7, texture=Texture(count=14)),), noise=4),
    "spin_over_light": Recipe(
        "crosses a projected bar under flicker",
        (Cell(drift_px_per_s=(11, 15)),),
        layout="lanes",
        bars=1,
        flicker=0.05,
    ),
    "spin_shaken": Recipe(
        "stage vibration, and a rate that is uneven within a turn",
        (Cell(wobble=(0.2, 0.4)),),
        shake_px=(1, 2.2),
    ),
    "roll": Recipe("rolls about an axis in the image plane", (Cell(tilt_deg=90),)),
    "roll_clear": Recipe("a clear cell rolls: both sides show", (Cell(tilt_deg=90, texture=CLEAR),)),
    "roll_tilted": Recipe("the axis tilted 30 to 60 degrees", (Cell(tilt_deg=(30, 60)),)),
    "roll_faint": Recipe(
        "faint granules under flicker",
        (Cell(tilt_deg=90, texture=Texture(strength=0.2)),),
        flicker=0.05,
        noise=3.5,
    ),
    "still": Recipe("drifts under flicker and does not turn", (Cell(rpm=0),), flicker=0.08),
    "blank": Recipe("turns, with no texture to show it", (Cell(texture=BLANK),), flicker=0.05),
    "pair": Recipe(
        "two touching cells: one spins, one rolls",
        (Cell(radius_px=15), Cell(radius_px=15, tilt_deg=90)),
        layout="touching",
    ),
}
