"""Text that is read piece by piece, so that a long file is never in memory whole."""

import codecs
import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Self

from lift._io.files import limits
from lift._io.files.text import read_text, reading, wide_encoding

_PIECE = 2**20  # bytes


@dataclass(frozen=True)
class LongText:
    """What `read_text` gives, as pieces that can be read again."""

    pieces: Callable[[], Iterator[str]]
    lines: int
    end: str  # as much as the longest line allowed

    @classmethod
    def of(cls, text: str) -> Self:
        return cls(lambda: iter([text]), text.count("\n") + 1, text[-limits.LINE_CHARACTERS :])

    def start(self, characters: int) -> str:
        text = ""
        for piece in self.pieces():
            if len(text := text + piece[:characters]) >= characters:
                break
        return text[:characters]


def read_long_text(path: Path) -> LongText:
    """A file's text. One pass finds its encoding and its length."""
    with reading(path):
        size = path.stat().st_size if path.is_file() else 0
    if size > limits.TEXT_TABLE_BYTES:
        raise limits.too_large(path, limits.TEXT_TABLE_BYTES)
    for encoding, errors in _encodings(path) if size > _PIECE else ():
        pieces, lines, end = partial(_pieces, path, encoding, errors), 1, ""
        try:
            for piece in pieces():
                lines, end = lines + piece.count("\n"), (end + piece)[-limits.LINE_CHARACTERS :]
        except UnicodeError:
            continue
        return LongText(pieces, lines, end)
    return LongText.of(read_text(path))  # short, a pipe, or with a fault that this will name


def _encodings(path: Path) -> list[tuple[str, str]]:
    """Those to try, as `decode_text` does, and what each does with bytes that it lacks."""
    with reading(path), path.open("rb") as file:
        wide = wide_encoding(file.read(_PIECE))
    return [(wide, "strict")] if wide else [("utf-8", "strict"), ("cp1252", "replace")]


def _pieces(path: Path, encoding: str, errors: str) -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    newlines, held = io.IncrementalNewlineDecoder(None, translate=True), ""
    with reading(path), path.open("rb") as file:
        while data := file.read(_PIECE):
            text = held + decoder.decode(data).replace("\ufeff", "")
            if "\0" in text:
                raise UnicodeError("not text")
            held = "\x1a" if text.endswith("\x1a") else ""  # dropped if it ends the file
            yield newlines.decode(text.removesuffix(held))
    yield newlines.decode(decoder.decode(b"", final=True), final=True)
