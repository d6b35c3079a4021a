"""Text files as people and programs really save them: encodings, line ends and number spellings."""

import codecs
import re

import numpy as np

from geoconn_app.core.arrays import Array, Tick
from geoconn_app.core.errors import GeoConnError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FORTRAN_EXPONENT = str.maketrans({"D": "e", "d": "e", "\N{MINUS SIGN}": "-"})
#: Characters parsed at a time. Parsing holds the GIL, so this is how long the window waits.
_CHUNK = 1 << 18
_SPACE = re.compile(r"\s")


def decode(content: bytes) -> str:
    """The text of a file, with every line ending in a line feed."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and 0 in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Only titles and names can differ between the old code pages, never a number.
        text = content.decode(encoding or "cp1252", errors="replace")
    if "\0" in text[:4096]:
        raise GeoConnError("It is not a text file, nor any binary format that GeoConn reads. Export it as GSLIB.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")


def encoding_is_guessed(content: bytes) -> bool:
    """Whether `decode` has to fall back on the Western European code page."""
    if content.startswith(tuple(mark for mark, _ in _MARKS)) or 0 in content[:2]:
        return False
    return content.decode(errors="ignore").encode() != content


def to_numbers(tokens: list[str]) -> list[float] | None:
    """The tokens as numbers, or None if any is not one."""
    try:
        return [float(token.translate(_FORTRAN_EXPONENT).replace("_", "?")) for token in tokens]
    except ValueError:
        return None


def parse_numbers(body: str, first_line: int, tick: Tick) -> Array:
    """Every number of a text in which white space separates them. `first_line` is for messages."""
    parts, start = [np.empty(0)], 0
    while start < len(body):
        tick(start / len(body))
        space = _SPACE.search(body, start + _CHUNK)
        stop = space.end() if space else len(body)
        try:
            parts.append(np.array(body[start:stop].replace("_", "?").split(), np.float64))
        except ValueError:
            parts.append(_parse_slowly(body[start:stop], first_line + body.count("\n", 0, start)))
        start = stop
    return np.concatenate(parts)


def _parse_slowly(text: str, first_line: int) -> Array:
    values: list[float] = []
    for number, line in enumerate(text.split("\n"), first_line):
        parsed = to_numbers(line.split())
        if parsed is None:
            token = next(token for token in line.split() if to_numbers([token]) is None)
            raise GeoConnError(
                f"Line {number} has “{token[:40]}” where a number should be. Write numbers with a decimal "
                "point and separate them with spaces."
            )
        values += parsed
    return np.array(values, np.float64)
