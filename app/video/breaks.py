"""Notes where a clip's frames do not follow on from each other."""

from collections.abc import Iterable, Iterator

from ...analysis.motion.pairs import Pair, pairs_of
from ...storage.footage import Frame
from .streams import name_frames


class Breaks:
    def __init__(self) -> None:
        self._frames: list[int] = []

    def pairs_of(self, frames: Iterable[Frame], reach_px: int | None = None) -> Iterator[Pair]:
        for pair in pairs_of(frames, reach_px):
            if pair.is_break:
                self._frames.append(pair.frame)
            yield pair

    def warnings(self, consequence: str) -> list[str]:
        cause = "a featureless frame, or a scene cut"
        found = f"No motion could be measured after {name_frames(self._frames)}: {cause}. {consequence}"
        return [found] if self._frames else []
