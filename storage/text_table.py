"""Reads a table as people save it: in any common encoding, with any separator, title or empty rows."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .errors import InputError
from .text import read_text

_MAX_TITLE_LINES = 100
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)")  # but a spreadsheet's #DIV/0! or #N/A stands for a value
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class TextTable:
    """The rows under a header. Names are matched loosely: `Time (s)` is `time_s`."""

    path: Path
    names: list[str]
    rows: list[list[str]]
    lines: list[int]
    """Each row's line in the file, counted from 1."""
    headers: list[str]
    """The names as they were typed."""

    def texts(self, name: str) -> list[str]:
        if self.names.count(name) > 1:
            raise InputError(f"{self.path} has more than one column {name}. Remove or rename the others.")
        column = self.names.index(name)
        return [row[column] if column < len(row) else "" for row in self.rows]

    def numbers(self, name: str) -> NDArray[np.float64]:
        """A column with a decimal point or a decimal comma. An empty cell is NaN."""
        texts = [text.replace("−", "-") for text in self.texts(name)]
        for line, text in zip(self.lines, texts, strict=True):
            if text and not _NUMBER.fullmatch(text):
                raise InputError(
                    f"{self.path}, line {line}: {text[:40]!r} in the column {name} is not a plain number. "
                    "Write it with no unit and no thousands separator, or remove the row."
                )
        with_comma = [(line, text) for line, text in zip(self.lines, texts, strict=True) if "," in text]
        if with_comma and (
            any("." in text for text in texts) or all(_GROUPED.fullmatch(t) for _, t in with_comma)
        ):
            line, text = with_comma[0]
            raise InputError(
                f"{self.path}, line {line}: the comma in {text!r} could mark decimals or thousands. "
                f"Write the column {name} with decimal points and no thousands separator."
            )
        return np.array([float(text.replace(",", ".")) if text else math.nan for text in texts])


def read_table(path: Path, required: Sequence[str]) -> TextTable:
    """Read the table under the first line that names all `required` columns."""
    table = parse_table(path, read_text(path), lambda names: set(required) <= set(names))
    if table is None:
        raise InputError(
            f"{path} has no column named {', '.join(required)}. Its first row must name its columns."
        )
    return table


def parse_table(path: Path, text: str, is_header: Callable[[list[str]], bool]) -> TextTable | None:
    """The table under the first line whose column names `is_header` accepts, if there is one."""
    lines = io.StringIO(text, newline=None).readlines()
    if (header := _find_header(lines, is_header)) is None:
        return None
    header_at, separator = header
    reader = csv.reader(lines[header_at:], delimiter=separator, skipinitialspace=True)
    try:
        numbered = [(header_at + reader.line_num, [_trim(cell) for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(
            f"{path}, line {header_at + reader.line_num}: {error}. Is a quote left open?"
        ) from error
    names = [column_name(cell) for cell in numbered[0][1]]
    table = TextTable(path, names, [], [], numbered[0][1])
    for line, row in numbered[1:]:
        if (
            not any(row)
            or _COMMENT.match(row[0])
            or (row[0][:1].isalpha() and list(map(column_name, row)) == names)
        ):
            continue
        if any(row[len(names) :]):
            raise InputError(
                f"{path}, line {line} has more values than the header has names. "
                "If commas mark its decimals, separate the columns with semicolons."
            )
        table.rows.append(row)
        table.lines.append(line)
    return table


def _find_header(lines: list[str], is_header: Callable[[list[str]], bool]) -> tuple[int, str] | None:
    """Return the header's index and its separator. Spaces come last, since a title has them too."""
    for separators in (",;\t|", " "):
        for index, line in enumerate(lines[:_MAX_TITLE_LINES]):
            for separator in separators:
                cells = next(csv.reader([line[:10_000]], delimiter=separator, skipinitialspace=True), [])
                if is_header(list(map(column_name, cells))) and (len(cells) > 1 or separator == "|"):
                    return index, separator  # a single column comes to "|", so a comma there marks decimals
    return None


def _trim(cell: str) -> str:
    """Drop the spaces, invisible marks and text guards that spreadsheets and pasting leave."""
    if not cell.isascii():
        cell = "".join(c for c in unicodedata.normalize("NFKC", cell) if unicodedata.category(c) != "Cf")
    return cell.strip().removeprefix("=").strip("'\"").strip()


def column_name(cell: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", _trim(cell).casefold()))
