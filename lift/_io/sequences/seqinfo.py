"""MOTChallenge's `seqinfo.ini`."""

import re
from dataclasses import dataclass
from pathlib import Path

from lift._errors import LiftError
from lift._io.files import limits
from lift._io.files.numbers import parse_number
from lift._io.files.text import read_text

_ENTRY = re.compile(r"\s*(\w+)\s*[=:](.*)")
_COMMENT = re.compile(r"\s[;#].*")


@dataclass(frozen=True)
class SequenceInfo:
    """What the file states; None for what it leaves out."""

    fps: float | None = None
    length: int | None = None
    size: tuple[int, int] | None = None
    image_folder: str | None = None


def read_seqinfo(path: Path) -> SequenceInfo:
    """Keys count in any letter case and any section, which `configparser` would refuse."""
    found: dict[str, tuple[str, str]] = {}
    for number, line in enumerate(read_text(path, limits.SETTINGS_BYTES).split("\n"), 1):
        where = f"{path}, line {number}"
        if entry := _ENTRY.match(line):
            key, value = entry[1].lower(), _COMMENT.sub("", entry[2]).strip().strip("\"'")
            if value and found.setdefault(key, (value, where))[0] != value:
                raise LiftError(f"{where}: {entry[1]} is given a second value. Keep only one.")
        elif line.strip()[:1] not in "[;#":
            raise LiftError(f"{where}: {line[:60]!r} is not key=value. Correct or remove it.")

    fps = _frame_rate(*found["framerate"]) if "framerate" in found else None
    length, width, height = (
        _count(key, *found[key.lower()]) if key.lower() in found else None
        for key in ("seqLength", "imWidth", "imHeight")
    )
    size = (width, height) if width and height else None
    if size:
        limits.check_image_size(*size, found["imwidth"][1])
    folder = found["imdir"][0].replace("\\", "/") if "imdir" in found else None
    return SequenceInfo(fps, length or None, size, folder)


def _frame_rate(value: str, where: str) -> float:
    frames, _, seconds = value.lower().removesuffix("fps").partition("/")
    try:
        fps = float(frames.replace(",", ".")) / float(seconds or 1)
    except (ValueError, ZeroDivisionError):
        raise LiftError(f"{where}: frameRate {value[:40]!r} is not a number. Correct it.") from None
    limits.check_fps(fps, where)
    return fps


def _count(key: str, value: str, where: str) -> int:
    try:
        number = parse_number(value, decimal="," if "." in value else ".")  # 1.050 is 1050
    except ValueError:
        number = -1
    if not 0 <= number <= limits.FRAME_NUMBER or number % 1:
        raise LiftError(
            f"{where}: {key} {value[:40]!r} is not a whole number from 0 to the limit of "
            f"{limits.FRAME_NUMBER:,}. Correct or remove it."
        )
    return int(number)
