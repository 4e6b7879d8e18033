"""Takes the closed loop's actions, and keeps the light on the cells between them."""

import typing
from contextlib import AbstractContextManager, ExitStack, nullcontext

import numpy as np

from ...analysis.fitting.design import next_frequency_hz
from ...analysis.joining import join
from ...analysis.results import Track
from ...storage.errors import RunError
from ..files.quantities import in_time
from ..geometry import Floats
from ..session import Session
from ..steps import Off, SetDrive
from .actions import Deliver, Flank, LoopAction, Probe, Survey
from .lights import Flanks, Halo, Light, Tow
from .rates import Rates, are_precise
from .sorting import Sorter
from .stage import Stage
from .steps import Hold, Move, OfOneCell, Trap
from .watch import Seen, Watch

_FRAMES_HELD = 128
_FIRST_LOOK_S = 0.3
_SEARCH_S = 5.0
_BEAT_S = 0.05
_NEAREST_RADII = 1.3
"""Light any nearer to a cell's centre would lie on its rim, by which it is tracked."""
_LONGEST_SHOWING_S = 0.1


class Hands(typing.Protocol):
    """The runner's. Each call may raise, when the run is paused or over."""

    def switch(self, action: SetDrive | Off) -> None: ...
    def hold(self, duration_s: float) -> None: ...
    def measuring(self, label: str) -> AbstractContextManager[None]: ...


class Pilot:
    """It costs nothing until its first action, nor after `release`."""

    def __init__(self, session: Session, hands: Hands) -> None:
        self._session, self._hands = session, hands
        self._opened = ExitStack()
        self._eyes: Watch | None = None
        self._lit: tuple[Stage, Light] | None = None
        self._chosen: Seen | None = None
        self._rates = Rates()
        self.reports: list[str] = []
        """What it has done, in sentences."""

    def release(self) -> None:
        """Stop watching, and leave the light as it is."""
        self._eyes = self._lit = self._chosen = None
        self._rates = Rates()
        self._opened.close()

    def look(self) -> None:
        """Keep up with the cells, and leave the light alone."""
        if self._eyes:
            self._eyes.look()

    def steer(self) -> None:
        """For each moment that passes."""
        if not self._eyes:
            return
        before_s = self._eyes.time_s
        if self._eyes.look() and self._lit:
            stage, light = self._lit
            # The light is aimed at the middle of the time for which it will stand.
            showing_s = min(self._eyes.time_s - before_s, _LONGEST_SHOWING_S)
            circles = light.circles(
                self._session.now() + self._session.bench.projector_delay_s + showing_s / 2
            )
            stage.show(circles)
            self._eyes.lights.append(circles)

    def take(self, action: LoopAction) -> None:
        watch = self._watch()
        if isinstance(action, Survey):
            self._survey(action, watch)
            return
        height, width = self._session.capture.latest.image.shape if self._session.capture.latest else (0, 0)
        stage = Stage(self._session, (width, height))
        match action:
            case Trap():
                cell = self._choose(action, stage, watch)
                self._lit = stage, Tow(stage, watch, cell, action, cell.last_px)
            case Hold():
                self._hold(action, stage, watch)
            case Move():
                self._move(action, stage, watch)
            case Flank():
                flanks = self._lit and self._lit[1]
                flanks = flanks if isinstance(flanks, Flanks) else Flanks(stage, watch, action.gap_um)
                flanks.side, self._lit = action.side, (stage, flanks)
            case Deliver():
                self._deliver(action, stage, watch)

    def _watch(self) -> Watch:
        if not self._eyes:
            frames = self._opened.enter_context(self._session.capture.tapped(_FRAMES_HELD))
            self._eyes = Watch(frames)
            self._hands.hold(_FIRST_LOOK_S)
        return self._eyes

    def _report(self, text: str, warning: bool = False, **details: object) -> None:
        self.reports.append(text)
        self._session.journal.add("report", self._session.now(), text=text, warning=warning, **details)

    def _choose(self, step: OfOneCell, stage: Stage, watch: Watch) -> Seen:
        if self._chosen and not step.near_px:
            return self._chosen
        until_s = self._session.now() + _SEARCH_S
        while not (cells := [cell for cell in watch.cells if stage.reaches(cell.last_px)]):
            if self._session.now() > until_s:
                raise RunError(
                    f"Cannot {step}: no cell is seen within the light's reach. Bring one into focus."
                )
            self._hands.hold(_BEAT_S)
        near_px = step.near_px or (stage.low_px + stage.high_px) / 2
        self._chosen = min(cells, key=lambda cell: np.linalg.norm(cell.last_px - near_px))
        return self._chosen

    def _hold(self, step: Hold, stage: Stage, watch: Watch) -> None:
        cell = self._choose(step, stage, watch)
        if step.distance_um < _NEAREST_RADII * (radius_um := cell.radius_px / stage.px_per_um):
            raise RunError(
                f"Cannot {step}: that is from its centre, and its radius is {radius_um:.1f} µm. "
                f"Raise distance_um to over {_NEAREST_RADII * radius_um:.1f}."
            )
        self._lit = stage, Halo(cell, step.distance_um * stage.px_per_um, step.line_um * stage.px_per_um)

    def _move(self, step: Move, stage: Stage, watch: Watch) -> None:
        cell, until_s = self._choose(step, stage, watch), self._session.now() + step.within_s
        path_px = np.array(step.path_px)
        if not (reached := stage.reaches(path_px, cell.radius_px)).all():
            raise RunError(
                f"Cannot {step}: {_place(path_px[~reached][0])} is out of the view or the light. "
                "Change path_px."
            )
        for goal_px in path_px:
            tow = Tow(stage, watch, cell, step, goal_px, step.speed_um_per_s)
            if not self._follow(stage, tow, until_s):
                cause = (
                    "It was lost from sight. Check the focus."
                    if not cell.in_sight
                    else "It does not follow the light: it may be stuck, or need a drive that repels it more."
                    if tow.has_stalled
                    else f"{in_time(step.within_s)} were too few. Raise within_s or the amplitude."
                )
                raise RunError(f"The cell came only as far as {_place(cell.last_px)}. {cause}")
        self._report(f"Moved the cell to {_place(cell.last_px)}.")

    def _follow(self, stage: Stage, tow: Tow, until_s: float) -> bool:
        self._lit = stage, tow
        while not (tow.has_arrived or tow.has_stalled) and self._session.now() < until_s:
            self._hands.hold(_BEAT_S)
        return tow.has_arrived

    def _survey(self, action: Survey, watch: Watch, recorded: bool = True) -> None:
        if action.first:
            self._rates = Rates()
        cells = [self._chosen] if self._chosen else watch.cells
        dwell_s, precision = action.duration_s, 0.0
        if isinstance(action, Probe):
            sweep, spectra = action.sweep, [self._rates.of(cell) for cell in cells]
            frequency_hz = next_frequency_hz(spectra, self._rates.tried_hz, sweep.lowest_hz, sweep.highest_hz)
            self._hands.switch(SetDrive(frequency_hz=frequency_hz, amplitude_vpp=sweep.amplitude_vpp))
            dwell_s, precision = sweep.min_dwell_s, sweep.precision
        self._hands.hold(action.settle_s)
        parts: dict[Seen, list[list[Track]]] = {}
        rotations, spent_s = {}, 0.0
        with self._hands.measuring(action.label) if recorded else nullcontext(), watch.measuring():
            while dwell_s > 0:
                self._hands.hold(dwell_s)
                for cell, track in watch.cut().items():
                    parts.setdefault(cell, []).append([track])
                rotations = {cell: join(cuts)[0].rotation for cell, cuts in parts.items()}
                if are_precise((rotations[cell] for cell in cells if cell in rotations), precision):
                    break
                spent_s += dwell_s
                dwell_s = min(spent_s, action.duration_s - spent_s)
        if drive := self._session.drive:
            self._rates.add(drive, rotations)

    def _deliver(self, action: Deliver, stage: Stage, watch: Watch) -> None:
        step = action.sort
        # A resumed run has lost the rates from before the break, and which cells they were of.
        for drive in action.surveyed[: len(action.surveyed) - len(self._rates.tried_hz)]:
            self._hands.switch(drive)
            self._survey(
                Survey(duration_s=step.dwell_s, settle_s=step.settle_s, first=False), watch, recorded=False
            )
        verdicts = {
            cell: action.classifier.classify(self._rates.of(cell), cell.radius_px / stage.px_per_um)
            for cell in watch.cells
        }
        sides = {
            cell: step.sides[verdict.kind.casefold()]
            for cell, verdict in verdicts.items()
            if verdict.kind.casefold() in step.sides and verdict.probability >= step.least_probability
        }
        ring_px = (
            max((cell.radius_px for cell in sides), default=0)
            + (step.gap_um + step.line_um) * stage.px_per_um
        )
        sorter, until_s = Sorter(stage, watch, sides, ring_px), self._session.now() + step.within_s
        self._hands.switch(action.carry)
        while self._session.now() < until_s and (trip := sorter.next_trip()):
            self._follow(stage, Tow(stage, watch, trip[0], step, trip[1], step.speed_um_per_s), until_s)
        for cell, (kind, probability, reason) in verdicts.items():
            x_px, y_px = cell.last_px.round(1).tolist()
            self._session.journal.add(
                "sorted",
                self._session.now(),
                x_px=x_px,
                y_px=y_px,
                cell_kind=kind,
                probability=probability if kind else None,
                reason=reason,
                side=sides.get(cell),
                arrived=cell in sides and sorter.is_home(cell),
            )
        arrived = sum(map(sorter.is_home, sides))
        unsure = sum(not verdict.probability >= step.least_probability for verdict in verdicts.values())
        self._report(
            f"Sorted {len(verdicts)} cells: {arrived} are at their kind's side, {len(sides) - arrived} did "
            f"not get there, and the kind of {unsure} could not be told.",
            warning=arrived < len(sides) or bool(unsure) or not verdicts,
        )
        self._session.show(())
        self.release()


def _place(point_px: Floats) -> str:
    return f"({point_px[0]:.0f}, {point_px[1]:.0f})"
