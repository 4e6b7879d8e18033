import numpy as np
import pytest

from odepbench.analysis.results import Mark
from odepbench.analysis.searches import FULL, SEARCHES
from odepbench.analysis.template import TemplateAnalyzer
from odepbench.analysis.template.counting import count_turns
from odepbench.analysis.template.finding import find_cells
from odepbench.analysis.template.matching import least_sad_offset
from odepbench.sim.clips import make_clip


def feed(analyzer, clip, part=slice(None)):
    for frame, time_s in zip(clip.stack()[part], clip.times_s[part], strict=True):
        analyzer.add(frame, time_s)


def measure(clip, marks=(), search="three-step"):
    with TemplateAnalyzer(marks, search) as analyzer:
        feed(analyzer, clip)
        return analyzer.cut()


@pytest.mark.parametrize("search", SEARCHES)
def test_each_search_follows_a_shaken_cell_and_counts_its_turns(search):
    clip = make_clip("spin_shaken", frames=160)
    (true,), (track,) = clip.cells, measure(clip, search=search)
    assert track.rotation.rpm == pytest.approx(true.rpm, rel=0.02)
    assert np.abs(np.column_stack([track.x_px, track.y_px]) - true.centres_px).max() < 2
    counted = ~np.isnan(track.turns)
    assert counted.sum() > 100
    assert track.turns[counted] == pytest.approx(true.turns[counted], abs=0.15)


@pytest.mark.parametrize("kind", ["roll", "spin_dropped", "membrane"])
def test_rates_are_right_and_claim_no_sign_or_error_bar(kind):
    clip = make_clip(kind)
    tracks = sorted(measure(clip), key=lambda track: track.x_px.mean())
    assert [track.rotation.rpm for track in tracks] == pytest.approx(
        [cell.rpm for cell in clip.cells], rel=0.01
    )
    for track in tracks:
        assert (track.rotation.direction, track.rotation.rpm_ci95) == (None, None)
        assert "no direction and no error bar" in track.rotation.reason


def test_a_twofold_cell_reads_double_as_its_reason_warns():
    clip = make_clip("spin_twofold")
    (track,) = measure(clip)
    assert track.rotation.rpm == pytest.approx(2 * clip.cells[0].rpm, rel=0.01)
    assert "half a turn" in track.rotation.reason


@pytest.mark.parametrize("kind", ["still", "blank", "spin_slow", "spin_fast", "spin_stops"])
def test_it_declines_where_it_cannot_count(kind):
    (track,) = measure(make_clip(kind))
    assert (track.rotation.verdict, track.rotation.rpm) == ("unmeasurable", None)
    assert "cannot count" in track.rotation.reason
    assert np.isnan(track.turns).all()


def test_a_missed_peak_is_declined_rather_than_miscounted():
    times_s = np.arange(300) / 100
    correlations = 0.5 + 0.5 * np.cos(2 * np.pi * times_s / 0.437)
    assert count_turns(times_s, correlations)[0].rpm == pytest.approx(60 / 0.437, rel=1e-4)
    correlations[110:150] = 0
    assert "unevenly" in count_turns(times_s, correlations)[0].reason


@pytest.mark.parametrize("kind", ["practice", "pair", "spin_over_light", "phase", "spin_small", "empty"])
def test_the_threshold_finds_the_cells_and_nothing_else(kind):
    clip = make_clip(kind)
    found = find_cells(next(clip.frames()))
    assert len(found) == len(clip.cells)
    for true in clip.cells:
        nearest = min(found, key=lambda mark: np.linalg.norm(mark[:2] - true.centres_px[0]))
        assert nearest[:2] == pytest.approx(true.centres_px[0], abs=2)
        assert true.radius_px - 1 < nearest.radius_px < true.radius_px + 6  # a bright halo counts as cell


def test_marks_choose_the_cells_and_their_numbers():
    clip = make_clip("practice", frames=200)
    chosen = [clip.cells[3], clip.cells[0]]
    tracks = measure(clip, [Mark(*cell.centres_px[0], cell.radius_px) for cell in chosen])
    assert [track.cell for track in tracks] == [1, 2]
    assert [track.rotation.rpm for track in tracks] == pytest.approx([cell.rpm for cell in chosen], rel=0.01)


def test_cuts_measure_each_rate_of_a_step_and_sightings_change_nothing():
    clip = make_clip("spin_step", frames=600)
    before_rpm = 60 * clip.cells[0].turns[100]
    with TemplateAnalyzer(search="logarithmic") as analyzer:
        feed(analyzer, clip, slice(290))
        (seen,), (before,) = analyzer.sightings(), analyzer.cut()
        feed(analyzer, clip, slice(290, 310))
        analyzer.skip()
        assert analyzer.cut() == []
        feed(analyzer, clip, slice(310, None))
        (after,) = analyzer.cut()
    assert seen.rotation == before.rotation
    assert (after.cell, after.frames[0], after.frames[-1]) == (before.cell, 310, 599)
    assert [before.rotation.rpm, after.rotation.rpm] == pytest.approx(
        [before_rpm, 2.5 * before_rpm], rel=0.01
    )


def test_a_track_ends_where_its_cell_leaves():
    clip = make_clip("enter_leave")
    (track,) = measure(clip)
    assert track.frames[-1] == pytest.approx(np.flatnonzero(clip.cells[1].in_view)[-1], abs=12)


def test_flat_frames_and_a_mark_in_the_corner_give_no_rate():
    with TemplateAnalyzer([Mark(0, 0, 10)]) as marked, TemplateAnalyzer() as unmarked:
        for frame in range(30):
            marked.add(np.zeros((20, 30), np.float32), frame)
            unmarked.add(np.zeros((20, 30), np.uint16), frame)
        assert [track.rotation.verdict for track in marked.cut()] == ["unmeasurable"]
        assert unmarked.cut() == []


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="three-step"):
        TemplateAnalyzer(search="spiral")
    analyzer = TemplateAnalyzer()
    with pytest.raises(ValueError, match="grey"):
        analyzer.add(np.zeros((9, 9, 3), np.uint8), 0)
    analyzer.add(np.zeros((9, 9), np.uint8), 0)
    with pytest.raises(ValueError, match="must rise"):
        analyzer.add(np.zeros((9, 9), np.uint8), 0)


@pytest.mark.parametrize("seed", range(5))
def test_the_compiled_search_agrees_with_numpy(seed):
    rng = np.random.default_rng(seed)
    window = rng.integers(0, 256, (21, 21), np.uint8)
    pixels = np.arange(21 * 21).reshape(21, 21)[4:17, 4:17].ravel()
    turned = rng.integers(0, 256, (6, len(pixels)), np.uint8)

    def sad(offset):
        block = window.ravel()[pixels + 21 * offset[1] + offset[0]]
        return np.abs(block.astype(int) - turned).sum(axis=1).min()

    least = min(sad((x, y)) for x in range(-3, 4) for y in range(-3, 4))
    assert sad(least_sad_offset(window, pixels, turned, 3, FULL)) == least
