"""One clip, drawn at random from a recipe."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from ..rendering import backdrop
from ..rendering.body import Body, random_body
from ..rendering.kernels import Floats, Image
from ..rendering.sensor import Frame, Sensor
from ..rendering.specimen import Poses, Specimen
from . import motion
from .recipe import CellRecipe, Expectation, Recipe, draw
from .truth import TrueCell

_UNLIT, _LIT = 0.8, 1.24


class Clip:
    """The same recipe and seed give the same frames. They are rendered on demand and not kept."""

    def __init__(self, recipe: Recipe, seed: int | list[int] = 0) -> None:
        rng = np.random.default_rng(seed)
        self.recipe = recipe
        self.times_s = _frame_times(rng, recipe)
        self._stage_px = motion.shake(rng, draw(rng, recipe.shake_px), self.times_s)
        self._bodies = [_body(rng, cell) for cell in recipe.cells]
        self._tethers_px = np.reshape(
            [_tether(rng, *pair) for pair in zip(recipe.cells, self._bodies, strict=True)], (-1, 3)
        )
        self.cells = self._move_cells(rng)
        self.marks = [] if recipe.mark_error_px is None else self._mark_cells(rng, recipe.mark_error_px)
        """(x, y, radius) of each cell in the first frame, for the kinds that need marks."""

        self._optics = replace(
            recipe.optics, relief=draw(rng, recipe.relief), relief_angle_rad=rng.uniform(0, 2 * np.pi)
        )
        self._light = _light(rng, recipe)
        self._gains = _gains(rng, recipe, self.times_s)
        self._dust = backdrop.dust(rng, recipe.size_px, recipe.dust)
        self._noise = draw(rng, recipe.noise)
        self._noise_seed = rng.integers(2**63)

    def frames(self) -> Iterator[Frame]:
        recipe = self.recipe
        specimen = Specimen(recipe.size_px, self._bodies, self._dust, self._optics)
        sensor = Sensor(np.random.default_rng(self._noise_seed), recipe.size_px[0], self._noise, recipe.bits)
        for poses, (x, y), gain in zip(self._poses(), self._stage_px, self._gains, strict=True):
            yield sensor.expose(self._light, specimen.draw(poses, (x, y)), gain)

    def stack(self) -> Frame:
        """All the frames as one array."""
        return np.array(list(self.frames()))  # pyright: ignore[reportReturnType]

    def _move_cells(self, rng: np.random.Generator) -> list[TrueCell]:
        recipe = self.recipe
        tethers_px = np.linalg.norm(self._tethers_px, axis=1)
        reaches_px = [body.reach_px + tether for body, tether in zip(self._bodies, tethers_px, strict=True)]
        cells = []
        for index, path in enumerate(motion.paths(rng, recipe, reaches_px, self.times_s)):
            cell, centres_px = recipe.cells[index], path + self._stage_px
            radius_px = float(reaches_px[index] if tethers_px[index] else self._bodies[index].radius_px)
            inside = (centres_px >= radius_px) & (centres_px <= np.array(recipe.size_px) - 1 - radius_px)
            cells.append(
                TrueCell(
                    expect=_expectation(cell),
                    tolerance=cell.tolerance,
                    radius_px=radius_px,
                    axis=motion.random_axis(rng, draw(rng, cell.tilt_deg)),
                    times_s=self.times_s,
                    centres_px=centres_px,
                    turns=motion.turns_over(rng, cell, self.times_s),
                    in_view=np.asarray(inside.all(axis=1)),
                )
            )
        return cells

    def _mark_cells(self, rng: np.random.Generator, error_px: float) -> list[tuple[float, float, float]]:
        marks = []
        for cell in self.cells:
            x, y = (cell.centres_px[0] + error_px * motion.random_axis(rng, 90)[:2]).tolist()
            marks.append((x, y, cell.radius_px * rng.uniform(0.9, 1.15)))
        return marks

    def _poses(self) -> Iterator[Poses]:
        shape = (len(self.times_s), len(self.cells))
        pivots_px, angles_rad = np.empty((*shape, 2)), np.empty((*shape, 3))
        for index, cell in enumerate(self.cells):
            pivots_px[:, index] = cell.centres_px - self._stage_px
            angles_rad[:, index] = np.outer(2 * np.pi * cell.turns, cell.axis)
        exposure_s = self.recipe.exposure / self.recipe.fps
        sweeps_rad = np.asarray(np.gradient(exposure_s * angles_rad, self.times_s, axis=0))
        orientations = Rotation.from_rotvec(angles_rad.reshape(-1, 3)).as_matrix().reshape(*shape, 3, 3)
        centres_px = pivots_px + np.einsum("fcij,cj->fci", orientations, self._tethers_px)[..., :2]
        return map(Poses, centres_px, np.ascontiguousarray(orientations), sweeps_rad)


def _frame_times(rng: np.random.Generator, recipe: Recipe) -> Floats:
    lost = np.repeat(rng.random(recipe.frames) < recipe.dropped, recipe.dropped_run)[: recipe.frames]
    lost[[0, -1]] = False
    return np.flatnonzero(~lost) / recipe.fps


def _body(rng: np.random.Generator, cell: CellRecipe) -> Body:
    radius_px = draw(rng, cell.radius_px)
    return random_body(rng, radius_px, cell.texture, draw(rng, cell.aspect), draw(rng, cell.lumpiness))


def _tether(rng: np.random.Generator, cell: CellRecipe, body: Body) -> Floats:
    """From the pivot to the cell's centre, in the cell's own frame."""
    stretches, axes = np.linalg.eigh(body.stretch)
    long_axis = axes[:, -1] * np.copysign(1, axes[1, -1])
    return draw(rng, cell.tether) * body.radius_px * stretches[-1] * long_axis


def _expectation(cell: CellRecipe) -> Expectation:
    shows_turn = cell.texture.count > 0 or cell.lumpiness != 0 or cell.aspect != 1
    if cell.rpm == 0:
        return "still" if shows_turn else "no rate"
    return "rotating" if shows_turn else "unmeasurable"


def _light(rng: np.random.Generator, recipe: Recipe) -> Image:
    size_px = recipe.size_px
    light = backdrop.uneven_light(rng, size_px, recipe.slope, recipe.vignette, recipe.mottle)
    light *= recipe.optics.background
    if recipe.bars:
        lit = backdrop.bar(size_px, rng.uniform(-14, 14), rng.uniform(18, 28))
        for _ in range(recipe.bars - 1):
            offset_px = rng.uniform(-0.4, 0.4) * min(size_px)
            lit = np.maximum(
                lit, backdrop.bar(size_px, offset_px, rng.uniform(12, 40), rng.uniform(0, np.pi))
            )
        light *= _UNLIT + (_LIT - _UNLIT) * lit
    return light


def _gains(rng: np.random.Generator, recipe: Recipe, times_s: Floats) -> Floats:
    flicker = np.sin(2 * np.pi * (draw(rng, recipe.flicker_hz) * times_s + rng.random()))
    return (1 + draw(rng, recipe.flicker) * flicker) * (1 - recipe.fading) ** (times_s / times_s[-1])
