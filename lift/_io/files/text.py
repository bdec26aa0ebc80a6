"""The one place where bytes become text."""

import json
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from lift._errors import LiftError
from lift._io.files import limits

# UTF-32 comes first because its little-endian mark begins like UTF-16's.
_WIDE_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")
_JSON_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_DEEP_KEY = re.compile(rf"""(?:\.\s*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')\s*+){{{limits.NESTING}}}""")
_PASTED_SPACE = re.compile(r"""("[^"\n]*"|'[^'\n]*')|\xa0""")  # no-break, outside strings
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def read_text(path: Path, max_bytes: int = limits.TABLE_BYTES) -> str:
    """A file's text, without byte-order marks and with `\\n` ending its lines."""
    return decode_text(read_bytes(path, max_bytes), path)


def read_bytes(path: Path, max_bytes: int = limits.TABLE_BYTES) -> bytes:
    with reading(path), path.open("rb") as file:
        size = path.stat().st_size  # 0 for a pipe, whose length shows only by reading
        data = b"" if size > max_bytes else file.read((size or max_bytes) + 1)
    if max(size, len(data)) > max_bytes:
        raise limits.too_large(path, max_bytes)
    return data


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the system's errors about `path` into messages."""
    try:
        yield
    except FileNotFoundError:
        raise LiftError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        raise LiftError(f"{path}: cannot read it ({error.strerror}). Check the path.") from error


def decode_text(data: bytes, path: object) -> str:
    """What `read_text` gives for a file of `data`."""
    text = _decode(data, path).replace("\ufeff", "").removesuffix("\x1a")
    if "\0" in text:
        raise LiftError(
            f"{path}, line {line_at(text, text.index(chr(0)))}: this is not text. "
            "If it is a spreadsheet or an archive, save or unpack it as plain text."
        )
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def parse_json_lines(text: str, path: Path) -> dict[int, Any] | None:
    """The value on each line by its number, if the text has several and its first is whole."""
    first, _, rest = text.strip().partition("\n")
    if not rest or first[0] + first.rstrip()[-1] not in ("{}", "[]") or rest.lstrip()[0] in ",]}":
        return None
    check_nesting(_JSON_STRING.sub("", text), path)
    lines = enumerate(text.split("\n"), 1)
    return {number: _loads(line, path, number) for number, line in lines if line.strip()}


def parse_json(text: str, path: Path) -> Any:
    check_nesting(_JSON_STRING.sub("", text), path)
    return _loads(text, path, 1)


def _loads(text: str, path: Path, first_line: int) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        line = first_line + error.lineno - 1
        raise LiftError(
            f"{path}, line {line}: not valid JSON ({error.msg}, column {error.colno}). "
            "Correct it, or write the file again."
        ) from None
    except ValueError:
        raise LiftError(f"{path}: a number has too many digits. Correct it.") from None


def parse_toml(text: str, path: Path, remedy: str) -> dict[str, Any]:
    text = _PASTED_SPACE.sub(lambda match: match[1] or " ", text)
    check_nesting(text, path)
    if _DEEP_KEY.search(text):  # tomllib takes memory quadratic in the parts of a dotted key
        raise limits.too_deep(path)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise LiftError(f"{path}: not valid TOML: {error!s:.200}. {remedy}.") from None


def check_nesting(text: str, source: object) -> None:
    """Refuse brackets deep enough to exhaust a recursive parser."""
    brackets = np.frombuffer(text.encode(errors="ignore").translate(None, _NOT_BRACKETS), np.uint8)
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    if steps.cumsum(dtype=np.int32).max(initial=0) > limits.NESTING:
        raise limits.too_deep(source)


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def wide_encoding(data: bytes) -> str | None:
    """The kind of UTF-16 or UTF-32 that `data` is in, if any."""
    marked = (name for name in _WIDE_ENCODINGS if data.startswith("\ufeff".encode(name)))
    head = data[:400]
    high_bytes = {"utf-16-le": head[1::2], "utf-16-be": head[::2]}
    unmarked = (name for name, high in high_bytes.items() if high.count(0) > len(head) / 3)
    return next(marked, None) or next(unmarked, None)


def _decode(data: bytes, path: object) -> str:
    encoding = wide_encoding(data)
    try:
        return data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        if encoding:
            raise LiftError(f"{path}: broken {encoding} text. Save it again as UTF-8.") from None
        # Numbers and keys are ASCII in every code page, so only titles and comments can suffer.
        return data.decode("cp1252", errors="replace")
