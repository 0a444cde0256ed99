"""Bytes into text, in the one place that does so."""

import codecs
from pathlib import Path

from locoplan._errors import InputError, Problem

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError([Problem(f"Cannot be read: {error.strerror}.", "Check the file.", path.name)]) from None


def decode(data: bytes, file: str) -> str:
    """UTF-8, or what a byte-order mark declares. A legacy code page cannot be told from its bytes, so it is refused."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        value = data[max(error.start - 10, 0) : error.end + 10].decode("ascii", "replace")
        message = f"The text is not {encoding.removesuffix('-sig').upper()}."
        raise InputError([Problem(message, "Save the file as UTF-8.", file, line, value=value)]) from None
    # Old tools end a file with Ctrl-Z, or pad it with zeros.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError([Problem("The file holds binary data.", "Save it as UTF-8 text.", file, line)])
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
