"""The one place where bytes become text."""

import codecs
import json
import re
from pathlib import Path
from typing import Any

import numpy as np

from lift._errors import LiftError
from lift._io.files import limits

# UTF-32 comes first because its little-endian mark begins like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_JSON_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def read_text(path: Path, max_bytes: int = limits.TABLE_BYTES) -> str:
    """A file's text, without byte-order marks and with `\\n` ending its lines."""
    try:
        with path.open("rb") as file:
            size = path.stat().st_size  # 0 for a pipe, whose length shows only by reading
            data = b"" if size > max_bytes else file.read((size or max_bytes) + 1)
    except FileNotFoundError:
        raise LiftError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise LiftError(f"{path}: cannot read it ({error.strerror}). Check the path.") from error
    if max(size, len(data)) > max_bytes:
        raise LiftError(
            f"{path}: larger than the limit of {max_bytes >> 20:,} MB. "
            "Check that it is the right file, or split it."
        )
    text = _decode(data, path).replace("\ufeff", "").removesuffix("\x1a")
    if "\0" in text:
        raise LiftError(
            f"{path}, line {line_at(text, text.index(chr(0)))}: this is not text. "
            "If it is a spreadsheet or an archive, save or unpack it as plain text."
        )
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def parse_json(text: str, path: Path) -> Any:
    check_nesting(_JSON_STRING.sub("", text), path)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise LiftError(
            f"{path}, line {error.lineno}: not valid JSON ({error.msg}, column {error.colno}). "
            "Correct it, or write the file again."
        ) from None
    except ValueError:
        raise LiftError(f"{path}: a number has too many digits. Correct it.") from None


def check_nesting(text: str, source: object) -> None:
    """Refuse brackets deep enough to exhaust a recursive parser."""
    brackets = np.frombuffer(text.encode(errors="ignore").translate(None, _NOT_BRACKETS), np.uint8)
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    if steps.cumsum(dtype=np.int32).max(initial=0) > limits.NESTING:
        raise limits.too_deep(source)


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _decode(data: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    head = data[:400]
    for unmarked, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if not encoding and high_bytes.count(0) > len(head) / 3:
            encoding = unmarked
    try:
        return data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        if encoding:
            raise LiftError(f"{path}: broken {encoding} text. Save it again as UTF-8.") from None
        # Numbers and keys are ASCII in every code page, so only titles and comments can suffer.
        return data.decode("cp1252", errors="replace")
