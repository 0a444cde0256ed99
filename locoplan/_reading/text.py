"""Bytes into text, in the one place that does so."""

import codecs
import contextlib
import re
import unicodedata
from pathlib import Path

from locoplan._base.errors import InputError, Problem

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp932", "cp936", "cp949")
# What other code pages, and UTF-8, look like when read as Windows-1252: runs of accents, or signs inside words.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0]{3}|[^\x00-\x7f\xa0À-ÝßÞ-ÿ€°µ²·«»\u2018\u2019“”„\u2013—…]|[ÞþÐð\xd7÷]|[ÂÃâ][^\x00-\x7f]|[a-z][À-Ý]"
)
_WORD = re.compile(rb"[^\s,;|\"]{0,20}[\x80-\xff][^\s,;\"]{0,20}")


def read_bytes(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():  # A pipe would never end.
            raise InputError([Problem("Is not a file.", "Put the file in its place.", path.name)])
        return path.read_bytes()
    except OSError as error:
        raise InputError([Problem(f"Cannot be read: {error.strerror}.", "Check the file.", path.name)]) from None


def decode(data: bytes, file: str, code_page: str | None = None, notes: list[str] | None = None) -> str:
    """UTF-8, or what a byte-order mark declares; failing that, `code_page`. With none, Western European text is
    read as Windows-1252, which is added to `notes`, and anything else is refused."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            line = data.count(b"\n", 0, error.start) + 1
            message = f"The text is not {encoding.removesuffix('-sig').upper()}, as its first bytes say."
            raise InputError([Problem(message, "Save the file again as UTF-8.", file, line)]) from None
        text = _legacy(data, file, code_page, error.start, [] if notes is None else notes)
    # Old tools end a file with Ctrl-Z, or pad it with zeros.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError([Problem("The file holds binary data.", "Save it as UTF-8 text.", file, line)])
    # Among line feeds, a carriage return on its own may be part of a quoted id.
    return composed(re.sub(r"\r+\n" if "\n" in text else "\r", "\n", text))


def composed(text: str) -> str:
    """An accent that is stored apart from its letter would make two ids of one."""
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def _legacy(data: bytes, file: str, code_page: str | None, at: int, notes: list[str]) -> str:
    try:
        text = data.decode(code_page or "cp1252")
        if code_page:
            return text
        if not (odd := _NOT_WESTERN.search(text)):
            notes.append(
                f"{file} is not UTF-8, and was read as Windows-1252, as in {_word(data, at).decode('cp1252')}. "
                "If that is misspelt, set input.encoding."
            )
            return text
        at = odd.start()
    except UnicodeDecodeError as error:
        at = error.start
    word = _word(data, at)
    readings = []
    for name in _CODE_PAGES:
        with contextlib.suppress(UnicodeDecodeError):
            readings.append(f'"{name}" for {word.decode(name)}')
    message = f"The text is not UTF-8, {f'nor {code_page}' if code_page else 'and its code page is unclear'}."
    remedy = f"Save the file as UTF-8, or set input.encoding: {', '.join(readings) or 'the name of its code page'}."
    line = data.count(b"\n", 0, at) + 1
    raise InputError([Problem(message, remedy, file, line, value=word.decode("ascii", "replace"))])


def _word(data: bytes, at: int) -> bytes:
    words = _WORD.finditer(data, max(at - 20, 0), at + 40)
    return next((word[0] for word in words if word.end() > at), data[at : at + 1])
