import csv
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from odepbench.storage.tables import stack, write_csv, write_numbers_csv


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


@given(
    st.lists(st.floats(-4e9, 4e9) | st.sampled_from([math.nan, math.inf, -0.0004, 0.9996]), max_size=20),
    st.integers(0, 9),
)
def test_numbers_read_back_to_their_last_decimal(tmp_path_factory, values, decimals):
    path = tmp_path_factory.getbasetemp() / "numbers.csv"
    write_numbers_csv(path, [{"n": np.arange(len(values)), "x": np.array(values)}], {"x": decimals})
    header, *rows = rows_of(path)
    assert header == ["n", "x"]
    for index, (value, (number, text)) in enumerate(zip(values, rows, strict=True)):
        assert number == str(index)
        if math.isfinite(value):
            assert text == f"{float(text) + 0.0:.{decimals}f}" or abs(value) > 1e5
            assert abs(float(text) - value) <= 0.5 * 10**-decimals + 4 * math.ulp(value)
        else:
            assert text == ""


def test_long_batches_follow_one_header(tmp_path):
    batches = [{"n": np.arange(40_000)}, {"n": np.arange(0)}, {"n": np.arange(40_000, 40_003)}]
    write_numbers_csv(tmp_path / "t.csv", batches, {})
    assert rows_of(tmp_path / "t.csv") == [["n"], *([str(n)] for n in range(40_003))]


def test_text_stays_text(tmp_path):
    table = {"clip": np.array(["=1+1", 'a, "b" µ']), "x": np.array([-1.5, np.nan])}
    write_csv(tmp_path / "t.csv", table)
    assert rows_of(tmp_path / "t.csv") == [["clip", "x"], ["'=1+1", "-1.5"], ['a, "b" µ', ""]]


def test_a_column_that_one_table_lacks_is_unknown_there():
    merged = stack([{"a": np.array([1])}, {"a": np.array([2]), "b": np.array([0.5])}])
    np.testing.assert_equal(merged, {"a": [1, 2], "b": [np.nan, 0.5]})


def test_an_interrupted_write_leaves_the_old_table_and_nothing_else(tmp_path):
    def interrupted():
        yield {"n": np.arange(3)}
        raise KeyboardInterrupt

    (tmp_path / "t.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_numbers_csv(tmp_path / "t.csv", interrupted(), {})
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("t.csv", "old")]
