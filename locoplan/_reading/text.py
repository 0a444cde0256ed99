"""Bytes into text, in the one place that does so."""

import codecs
import re
import unicodedata
from pathlib import Path

import webencodings

from locoplan._base.errors import InputError, Problem

_SAY_THE_ENCODING = 'Save it as UTF-8, or name its encoding in settings.toml, most likely input.encoding = "cp1252".'
_SHOWN_BYTES = 8


def read_bytes(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():  # A pipe would never end.
            raise InputError([Problem("Is not a file.", "Put the file in its place.", path.name)])
        return path.read_bytes()
    except OSError as error:
        raise InputError([Problem(f"Cannot be read: {error.strerror}.", "Check the file.", path.name)]) from None


def decode(data: bytes, file: str, encoding: str | None = None) -> str:
    """The text, in the encoding that its byte-order mark declares, or else in `encoding`, or else in UTF-8."""
    codec = codecs.lookup(encoding or "utf-8")
    try:
        text: str = webencodings.decode(data, webencodings.Encoding(codec.name, codec), "strict")[0]
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        value = error.object[max(error.start - _SHOWN_BYTES, 0) : error.end + _SHOWN_BYTES].decode("ascii", "replace")
        message = f"The text is not {encoding if encoding and error.encoding == 'charmap' else error.encoding}."
        raise InputError([Problem(message, _SAY_THE_ENCODING, file, line, value=" ".join(value.split()))]) from None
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
