"""The accuracy figures rest on this judge, so it must be able to fail an answer."""

from dataclasses import replace

import numpy as np
import pytest
from judging import judge

from odepbench.analysis.results import Rotation, Track
from odepbench.sim.clips import make_clip


def track_of(cell, rotation, off_px=0.0):
    (x_px, y_px), frames = cell.centres_px.T, np.arange(len(cell.times_s))
    return Track(
        1, cell.radius_px, rotation, frames, cell.times_s, x_px + off_px, y_px, cell.turns, cell.turns
    )


def outcomes(cell, *tracks):
    return [judgement.outcome for judgement in judge([cell], tracks)]


@pytest.mark.parametrize(
    ("factor", "ci95_share", "outcome", "covered"),
    [
        (1.005, 0.01, "right", True),
        (1.02, 0, "loose", False),
        (1.1, 0.05, "loose", False),
        (2, 0.1, "WRONG", False),
    ],
)
def test_a_rate_is_judged_by_the_tolerance_and_its_own_error_bar(factor, ci95_share, outcome, covered):
    (cell,) = make_clip("spin").cells
    rotation = Rotation("rotating", factor * cell.rpm, ci95_share * cell.rpm, cell.direction, tilt_deg=4)
    (judged,) = judge([cell], [track_of(cell, rotation, off_px=0.5)])
    assert (judged.outcome, judged.covered) == (outcome, covered)
    assert (judged.rate_error, judged.tilt_error_deg, judged.position_error_px) == pytest.approx(
        (factor - 1, 4, 0.5)
    )


def test_direction_and_place_count():
    (cell,) = make_clip("spin").cells
    right = Rotation("rotating", cell.rpm, 1, cell.direction)
    backward = replace(right, direction={"cw": "ccw", "ccw": "cw"}[cell.direction])
    assert outcomes(cell, track_of(cell, backward)) == ["WRONG"]
    assert outcomes(cell, track_of(cell, replace(right, direction=None))) == ["loose"]
    assert outcomes(cell, track_of(cell, right, off_px=30)) == ["declined", "invented"]
    assert outcomes(cell, track_of(cell, right), track_of(cell, right)) == ["right", "invented"]


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("roll", ["WRONG", "WRONG", "declined"]),
        ("still", ["WRONG", "right", "declined"]),
        ("blank", ["WRONG", "WRONG", "right"]),
        ("still_blank", ["WRONG", "right", "right"]),
    ],
)
def test_verdicts(kind, expected):
    (cell,) = make_clip(kind).cells
    answers = [Rotation("rotating", 5, 0.1), Rotation("still", 0, 0.1), Rotation("unmeasurable")]
    assert [outcomes(cell, track_of(cell, answer))[0] for answer in answers] == expected
