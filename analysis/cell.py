"""A cell under watch: how it is followed, and whether it has earned a row in the results."""

from dataclasses import dataclass

from numpy.typing import NDArray

from .finding.finder import Find
from .finding.nesting import apart_px
from .follower import Follower, Submit
from .results import Mark, Rotation, Track
from .rotation.pivot import estimate_about_pivot
from .tracking import FixedTracker, OutlineTracker

_RANK = {"unmeasurable": 0, "still": 1, "rotating": 2}


@dataclass(eq=False)
class Cell:
    followers: list[Follower]
    """Ways to follow it, of which the one that gives the clearest account counts."""
    number: int | None = None
    """None while it may be debris."""
    is_marked: bool = False
    bold: bool = False
    dismissed: bool = False
    lately: Rotation | None = None
    lately_frame: int = -1

    @classmethod
    def found(cls, mark: Mark, image: NDArray, time_s: float, submit: Submit) -> "Cell":
        return cls([Follower(OutlineTracker(image, time_s, mark), submit)])

    @classmethod
    def marked(cls, mark: Mark, finds: list[Find], image: NDArray, time_s: float, submit: Submit) -> "Cell":
        """A mark on a plain cell snaps to it. Anything else may drift or be tethered: both are tried."""
        alike = (
            find
            for find in finds
            if apart_px(find.mark, mark) < max(0.4 * mark.radius_px, 5)
            and 0.6 < find.mark.radius_px / mark.radius_px < 1.5
        )
        find = next(alike, Find(mark, certain=False, bold=False))
        cell = cls.found(find.mark, image, time_s, submit)
        cell.is_marked = True
        if not find.certain:
            cell.followers.append(Follower(FixedTracker(mark), submit, estimate_about_pivot))
        return cell

    @property
    def mark(self) -> Mark:
        return self.followers[0].mark

    @property
    def missed(self) -> int:
        return self.followers[0].missed

    @property
    def frames_seen(self) -> int:
        return max(follower.frames_seen for follower in self.followers)

    def proves_itself(self, rotation: Rotation) -> bool:
        """Whether a doubtful find behaved as a cell. A short roll is too easily faked by a neighbour's."""
        if rotation.verdict == "still":
            return self.bold
        return (rotation.turns or 0) >= (0.2 if rotation.tilt_deg == 0 else 2)

    @property
    def is_shown(self) -> bool:
        return not self.missed and not self.dismissed

    def finish(self) -> None:
        for follower in self.followers:
            if follower.frames_seen:
                follower.finish()

    def track(self) -> Track:
        def merit(account: tuple[Track, float]) -> tuple[int, float]:
            track, clarity = account
            is_spin = track.rotation.tilt_deg == 0
            return _RANK[track.rotation.verdict], len(track.frames) * (clarity + is_spin)

        accounts = (follower.track(self.number or 0) for follower in self.followers if follower.frames_seen)
        return max(accounts, key=merit)[0]
