import pytest

from odepbench.storage.errors import InputError
from odepbench.storage.times import read_times

SAVED_AS = {
    "plain": b"time_s\n0\n0.01\n1.5\n",
    "no last line end": b"frame,time_s\n0,0\n1,0.01\n2,1.5",
    "Excel, UTF-8": "time_s,note\r\n0,é\r\n0.01,\r\n1.5,\r\n,\r\n".encode("utf-8-sig"),
    "Excel, Unicode text": "frame\ttime_s\r\n0\t0\r\n1\t0.01\r\n2\t1.5\r\n".encode("utf-16"),
    "UTF-16 with no mark": "time_s\n0\n0.01\n1.5\n".encode("utf-16-le"),
    "Excel, German": "sep=;\r\nGröße;time_s\r\n1;0\r\n1;0,01\r\n1;1,5\r\n".encode("cp1252"),
    "one column, decimal comma": b"time_s\n0\n0,01\n1,5\n",
    "old Mac": b"time_s\r0\r0.01\r1.5\r",
    "a title and empty rows": b"The time_s of run 3\n\n Time (s) , frame\n\n0,0\n 1E-2 ,1\n\n1.5,2\n",
    "numpy.savetxt": b"# time_s\n0.0e+00\n1.0e-02\n1.5e+00\n",
    "aligned": b"frame   time_s\n0       0\n1       0.01\n# a pause\n2       1.5\n",
    "quoted": b'"TIME_S"\n"0"\n"0.01"\n"1.5"\n',
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, form):
    (tmp_path / "t.csv").write_bytes(SAVED_AS[form])
    assert read_times(tmp_path / "t.csv").tolist() == [0, 0.01, 1.5]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"0\n0.01\n", "no column named time_s"),
        (b"time_ms\n0\n10\n", "no column named time_s"),
        (b"time_s\n", "no times"),
        (b"time_s\n0\n10 ms\n", "line 3: '10 ms'"),
        (b"time_s\n#DIV/0!\n1\n", "line 2: '#DIV/0!'"),
        (b"frame,time_s\n0,0\n1,\n", "line 3 has no time"),
        (b"time_s\n0\n\n0.2\n0.2\n", "line 5.*must rise"),
        (b"time_s\n900\n1,000\n1,100\n", "decimals or thousands"),
        (b"frame,time_s\n0,0,0\n1,0,01\n", "line 2 has more values"),
        (b"time_s,Time_S\n0,1\n", "more than one column"),
        (b"PK\x03\x04...", "workbook"),
    ],
)
def test_a_table_that_cannot_be_trusted_is_explained(tmp_path, content, message):
    (tmp_path / "t.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_times(tmp_path / "t.csv")
