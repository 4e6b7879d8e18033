"""What `odep run --check` says of a run. It touches no instrument."""

from collections.abc import Iterator
from pathlib import Path

from ...protocols.files.quantities import in_time
from ...protocols.loop.actions import Deliver, Probe
from ...protocols.loop.steps import Move
from ...protocols.plan import Plan, duration_s
from ...protocols.steps import Prompt
from ...storage.errors import InputError
from ...storage.recording.space import check_space, in_units, recording_bytes
from ..bench.assembly import Parts, caveats
from ..bench.file import BenchFile

_MOST_LINES = 200
_USUAL_SIZE_PX, _USUAL_FPS = (640, 480), 100.0


def preview(plan: Plan, bench: BenchFile, folder: Path | None, first: int = 0) -> Iterator[str]:
    """With a folder, also whether the recording fits there."""
    actions, elapsed_s = plan.actions[first:], 0.0
    for number, action in enumerate(actions, first + 1):
        if number - first <= _MOST_LINES:
            yield f"{number:4d} {elapsed_s:9.1f} s  {action}"
        elapsed_s += duration_s(action)
    if len(actions) > _MOST_LINES:
        yield f"     and {len(actions) - _MOST_LINES:,} more"
    waits = any(isinstance(action, Prompt) for action in actions) or bench.setup.generator.driver == "manual"
    yield f"Measurements: {plan.measurements:,}"
    at_most = "at most " * any(isinstance(action, Move | Probe | Deliver) for action in actions)
    yield f"Duration: {at_most}{in_time(elapsed_s)}" + ", and the time that you take to answer" * waits

    size_px, pixel_bytes, fps = _stream(bench)
    (width, height), rate = size_px or _USUAL_SIZE_PX, fps or _USUAL_FPS
    needed = recording_bytes(width * height * pixel_bytes, rate, elapsed_s)
    stream = f"{width} × {height} px, {8 * pixel_bytes} bits, {rate:g} frames/s"
    if size_px and fps:
        yield f"Disk: {in_units(needed)} ({stream})"
        if folder:
            check_space(folder, needed)
    else:
        yield (
            f"Disk: {in_units(needed)} if the camera sends {stream}. For the true figure, set camera.fps "
            f"and camera.region in {bench.name}. The run itself checks with the camera's own."
        )
    yield from caveats(bench)
    yield f"{plan.source.name} is valid, and within the bench's limits."


def _stream(bench: BenchFile) -> tuple[tuple[int, int] | None, int, float | None]:
    """The frames' size, bytes a pixel and rate, as far as files tell them."""
    camera = bench.setup.camera
    size_px = camera.region[2:] if camera.region else None
    pixel_bytes = 1 if (camera.pixel_format or "8").endswith("8") else 2
    if camera.driver == "sim":
        from ..bench.simulation import scene_of

        scene = scene_of(bench)
        return size_px or scene.size_px, pixel_bytes, scene.fps
    if camera.driver == "replay":
        clip = Parts(bench).clip
        image = next(clip.frames()).image
        return size_px or (image.shape[1], image.shape[0]), min(image.itemsize, 2), clip.fps
    if camera.driver == "genicam" and not Path(camera.producer or "").is_file():
        raise InputError(f"{bench.name}, camera.producer: {camera.producer} does not exist. Check the path.")
    return size_px, pixel_bytes, camera.fps
