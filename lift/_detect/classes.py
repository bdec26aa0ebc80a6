"""Which of a detector's classes are tracked."""

import logging
from difflib import get_close_matches
from functools import lru_cache

from lift._config.detector import ALL_CLASSES, DetectorSettings
from lift._detect.detector import Detector
from lift._errors import LiftError

_MOST_LISTED = 100  # COCO's names fit
_log = logging.getLogger("lift")


def kept_classes(detector: Detector, settings: DetectorSettings) -> list[int] | None:
    """The numbers of the classes to keep, or None for all.

    A function's classes are known only from its results, so ask again after it has run.
    """
    if ALL_CLASSES in map(_plain, settings.classes):
        return None
    names = detector.class_names()
    if "classes" not in settings.model_fields_set:
        return _numbers(settings.classes[0], names) or None
    kept = []
    for name in settings.classes:
        kept += (numbers := _numbers(name, names))
        if numbers:
            continue
        if name.strip().isdecimal() and not (names and detector.lists_classes):
            kept.append(int(name))
        elif detector.lists_classes:
            raise LiftError(
                f"detector.classes: the detector has no class {name!r}. {_hint(name, names)}"
            )
        elif names:
            _warn_once(detector.identity(), name, _hint(name, names))
    return kept


def _numbers(wanted: str, names: dict[int, str]) -> list[int]:
    """The classes with that name in any letter case, or else the one with that number.

    >>> [_numbers(wanted, {0: "Cod", 1: "0", 2: "eel"}) for wanted in ("cod", "0", "2", "3")]
    [[0], [1], [2], []]
    """
    named = [number for number, name in names.items() if _plain(name) == _plain(wanted)]
    return named or [number for number in names if str(number) == _plain(wanted)]


def _plain(name: str) -> str:
    return name.strip().casefold()


def _hint(wanted: str, names: dict[int, str]) -> str:
    if not names:
        return f"It does not name its classes, so give their numbers, or {ALL_CLASSES}."
    known = sorted(set(names.values()))
    nearest = "".join(f"Did you mean {n!r}? " for n in get_close_matches(_plain(wanted), known, 1))
    rest = f" and {len(known) - _MOST_LISTED} more" if len(known) > _MOST_LISTED else ""
    listed = ", ".join(known[:_MOST_LISTED])
    return f"{nearest}Its classes are: {listed}{rest}. For every one, write {ALL_CLASSES}."


@lru_cache(maxsize=64)
def _warn_once(identity: tuple[object, ...], name: str, hint: str) -> None:
    _log.warning("detector.classes: the function has returned no %r so far. %s", name, hint)
