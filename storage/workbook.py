"""Reads the sheets of an Excel or OpenDocument workbook as text, so that one parser serves all tables."""

import csv
import io
import re
import zipfile
import zlib
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from .errors import InputError
from .text import OFFICE_MAGIC

_MAX_BYTES = 64 * 2**20
_MAX_CELLS = 20_000_000  # a sheet is held whole, from its first cell to its last
_EXTENT = re.compile(rb'<dimension ref="\w+:([A-Z]+)(\d+)"')


def is_workbook(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) in OFFICE_MAGIC


def read_sheets(path: Path) -> dict[str, str]:
    """Each visible sheet by its name: a line for each row, with tabs. A formula gives its saved value."""
    try:
        _check_size(path)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as workbook:
            return {
                sheet.name: _as_text(workbook.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False))
                for sheet in workbook.sheets_metadata
                if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
            }
    except (CalamineError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"{path} cannot be read as a workbook ({error}). Save it again as .xlsx or CSV, with no password."
        ) from error


def _check_size(path: Path) -> None:
    unpacked, cells = path.stat().st_size, 0
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            sheets = [part for part in archive.infolist() if part.filename.endswith((".xml", ".bin"))]
            unpacked = sum(part.file_size for part in sheets)
            for part in (part for part in sheets if not part.flag_bits & 1):  # unless it has a password
                with archive.open(part) as file:
                    if extent := _EXTENT.search(file.read(4096)):
                        columns = sum((code - 64) * 26**place for place, code in enumerate(extent[1][::-1]))
                        cells = max(cells, columns * int(extent[2]))
    if unpacked > _MAX_BYTES or cells > _MAX_CELLS:
        raise InputError(
            f"{path} is over the limit for a workbook: 64 MB unpacked, and {_MAX_CELLS:,} cells up to a "
            "sheet's last. Copy the table to a new workbook, or save it as CSV."
        )


def _as_text(rows: list[list]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: object) -> str:
    return f"{value:.15g}" if isinstance(value, float) else " ".join(str(value).split())
