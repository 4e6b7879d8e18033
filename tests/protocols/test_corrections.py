import json

import pytest

from odepbench.analysis.analyzer import Analyzer
from odepbench.analysis.results import Mark
from odepbench.protocols.corrections import Corrections
from odepbench.protocols.measuring import TakeMeasurer
from odepbench.sim.clips import make_clip
from odepbench.storage.recording import Event, StoredFrame

CLIP = make_clip("spin", frames=100)
CELL = Mark(*CLIP.cells[0].centres_px[0].tolist(), CLIP.cells[0].radius_px)
ADD, DISMISS = Corrections(added=(CELL,)), Corrections(dismissed=(CELL,))


def measure(corrections_by_frame, corrected=True):
    with Analyzer() as analyzer:
        measurer = TakeMeasurer(analyzer, corrected=corrected)
        for number, (image, time_s) in enumerate(zip(CLIP.frames(), CLIP.times_s, strict=True)):
            if corrections := corrections_by_frame.get(number):
                stored = json.loads(json.dumps(corrections._asdict()))
                measurer.take_in(Event("corrections", time_s, number, stored))
            measurer.add(StoredFrame(image, time_s, number))
        return measurer.cut()


def test_a_cell_dismissed_before_the_take_is_left_out_unless_corrections_are_ignored():
    assert measure({0: DISMISS}) == []
    assert len(measure({0: DISMISS}, corrected=False)) == 1


def test_adding_a_cell_that_is_seen_does_not_count_it_twice():
    assert len(measure({0: ADD})) == 1


def test_a_dismissed_cell_can_be_added_again():
    (track,) = measure({0: DISMISS, 10: ADD})
    assert track.frames[-1] == 99
    assert track.rotation.rpm == pytest.approx(CLIP.cells[0].rpm, 0.02)
