"""Lists and tables for the terminal."""

from collections.abc import Iterator, Sequence


def first_few(names: Sequence[str], most: int = 5) -> str:
    """The first names as a list in words, with a count of the rest."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def section(title: str, lines: Sequence[str], most: int | None = None) -> Iterator[str]:
    """A title and its lines, indented. Beyond `most` lines, the rest are counted."""
    yield f"\n{title}"
    yield from (f"  {line}" for line in lines[:most] or ["None."])
    if most is not None and len(lines) > most:
        yield f"  ... and {len(lines) - most:,} more; --all lists them."


def aligned(rows: Sequence[Sequence[str]], left: int = 1) -> list[str]:
    """The rows as lines with their columns aligned. The first `left` columns are text, and the others figures."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(cell.ljust(widths[n]) if n < left else cell.rjust(widths[n]) for n, cell in enumerate(row)).rstrip()
        for row in rows
    ]


def hours_and_minutes(minutes: int) -> str:
    """A duration as in 2 h 05 min."""
    return f"{minutes // 60:,} h {minutes % 60:02} min"
