"""Reads a text file in whichever encoding an editor or a spreadsheet saved it."""

import codecs
import re
from pathlib import Path

from .errors import InputError

_BYTE_ORDER_MARKS = {
    **dict.fromkeys((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    **dict.fromkeys((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
}
OFFICE_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_NOT_WESTERN = re.compile("[^\0-\x7f]{3}|[ÂÃ][^\0-\x7f]|\ufffd")  # another script, or UTF-8 with a flaw
_MAX_BYTES = 256 * 2**20  # ten million rows; anything larger was named by mistake


def read_text(path: Path, *, has_prose: bool = False) -> str:
    """The text, with every line ending a line feed. What is not Unicode is read as Western Windows text.

    Numbers are the same in every code page, but prose is not: that is refused unless it looks Western.
    """
    if not path.exists() or path.is_dir():
        raise InputError(f"{path} does not exist, or is not a file. Check its name and folder.")
    if path.stat().st_size > _MAX_BYTES:
        raise InputError(f"{path} is over the limit of 256 MB for a text file. Is it the right file?")
    data = path.read_bytes()
    if data.startswith(OFFICE_MAGIC):
        raise InputError(f"{path} is a workbook, a document or an archive. Save it as plain text or CSV.")
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:4]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
        if has_prose and (garbled := _NOT_WESTERN.search(text)):
            raise InputError(
                f"{path}, line {text.count(chr(10), 0, garbled.start()) + 1}, has letters in an unknown "
                "encoding. Save the file as UTF-8 (in Notepad: Save As, Encoding)."
            ) from None
    return text.rstrip("\0\x1a").replace("\r\n", "\n").replace("\r", "\n")
