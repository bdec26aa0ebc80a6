"""Text for a terminal."""

import logging

_said: dict[str, object] = {}


def printable(text: str, *, lines: bool = False) -> str:
    r"""Without characters that a terminal would obey or that cannot be encoded.

    A file's name may hold any of them. `lines` keeps line breaks, for whole messages.

    >>> print(printable("caf\u00e9\n\x1b[2J"))
    café\n\x1b[2J
    """
    allowed = "\u00a0\u3000\n" if lines else "\u00a0\u3000"
    return "".join(c if c.isprintable() or c in allowed else ascii(c)[1:-1] for c in text)


def aligned(rows: list[list[str]]) -> str:
    """A table with the first column set left and the others right. Nothing is cut to fit.

    >>> print(aligned([["name", "n"], ["a", "100"]]))
    name    n
    a     100
    """
    from rich.cells import cell_len

    table = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]

    def line(row: list[str]) -> str:
        name, *values = ((c, " " * (w - cell_len(c))) for c, w in zip(row, widths, strict=True))
        return "  ".join(["".join(name), *(pad + cell for cell, pad in values)]).rstrip()

    return "\n".join(map(line, table))


def say_device(device: str) -> None:
    """Once in each process, whichever thread is first."""
    if _said.setdefault(device, mine := object()) is mine:
        logging.getLogger("lift").info(
            "Networks run on %s", "the CPU" if device == "cpu" else device
        )
