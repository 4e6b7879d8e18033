import csv
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples" / "closed_loop"
BENCH = """
generator.driver = "sim"
projector.driver = "sim"
camera = { driver = "sim", fps = 20, um_per_px = 0.36, region = [16, 8, 200, 130] }
[sim]
clock = "virtual"
cells = 1
size_px = [224, 144]
projector_size_px = [200, 150]
projector_mirrored = true
"""
PROTOCOL = """
step = [
    { do = "drive", frequency_hz = "20 kHz", amplitude_vpp = 10 },
    { do = "move", path_px = [[100, 65]] },
    { do = "Hold", distance_um = 12 },
    { do = "measure", settle_s = 0.3, duration_s = 1 },
]
"""


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("bench.toml").write_text(BENCH)
    Path("loop.toml").write_text(PROTOCOL)


@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.name)
def test_each_example_is_valid(odep, example):
    assert "is valid" in odep("run", example, "--check").out


def test_a_calibrated_bench_moves_and_holds_a_cell_and_the_recording_reanalyses_the_same(odep):
    assert odep("calibrate", "--bench", "bench.toml").status == 0
    assert "Moved the cell" in odep("run", "loop.toml", "--bench", "bench.toml", "--out", "run").out
    (row,) = csv.DictReader(Path("run/spectrum.csv").read_text().splitlines())
    assert (float(row["x_px"]), float(row["y_px"])) == pytest.approx((100, 65), abs=9)
    assert float(row["light_distance_um"]) == pytest.approx(12, abs=1)
    assert odep("analyze", "run", "--out", "again").status == 0
    assert Path("again/spectrum.csv").read_bytes() == Path("run/spectrum.csv").read_bytes()


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (
            'do = "sort", file = "none.json", left = "a", carry_frequency_hz = 1e4, carry_amplitude_vpp = 5',
            "none.json",
        ),
        (
            'do = "sort", file = "k.json", carry_frequency_hz = 1e4, carry_amplitude_vpp = 5',
            "where a kind goes",
        ),
        ('do = "adaptive_sweep", lowest_hz = 1e5, highest_hz = 1e4, amplitude_vpp = 5', "twice lowest_hz"),
        ('do = "hold", distance_um = 12, neer_px = [1, 2]', "near_px"),
        ('do = "move", path_px = [100, 65]', "path_px"),
    ],
)
def test_a_bad_step_names_its_cause(odep, step, cause):
    Path("loop.toml").write_text(f"step = [{{ {step} }}]")
    outcome = odep("run", "loop.toml", "--check")
    assert outcome.status == 1
    assert cause in outcome.err
