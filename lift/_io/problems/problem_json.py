"""Reading the JSON form of a problem, from text or from a mapping."""

import difflib
import json
import logging
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, islice
from numbers import Real
from types import NoneType
from typing import Any

import numpy as np

from lift._errors import LiftError
from lift._io.files.text import line_at
from lift._ldp.problem import Array
from lift._ldp.validation import (
    COST_LISTS,
    EDGE_LISTS,
    MAX_EDGES,
    MAX_NODES,
    Locate,
    NumberedProblem,
    checked_limit,
    checked_problem,
)

FORMAT = 1
LIMITED_FORMAT = 2
"""Of a problem with a limit on its paths, which a reader of format 1 would ignore."""
LIMIT = "max_paths"
_LISTS = ("frames", *EDGE_LISTS, *COST_LISTS)
_SEQUENCES = (list, tuple, range, np.ndarray)
_EXAMPLE = 'A problem looks like {"frames": [1, 2], "base": [[0, 1, -1.5]], "lifted": []}.'
_PIECE = 1 << 20  # characters decoded at a time, since Python's lists take ten times the room
_ENTRY = 10_000  # characters of one entry, by which a piece may run over
_log = logging.getLogger("lift")


def from_mapping(mapping: Mapping[str, Any]) -> NumberedProblem:
    def locate(key: str, entry: int | None) -> str:
        return key if entry is None else f"{key}[{entry}]"

    _check_format(mapping.get("format", FORMAT), "the problem")
    lists = {key: _array(key, mapping[key], locate) for key in _LISTS if key in mapping}
    for key in mapping:
        if key not in (*_LISTS, "format", LIMIT):
            _pass_over(key, "the problem")
    return _built(lists, "the problem", locate, checked_limit(mapping.get(LIMIT), LIMIT))


def from_json(text: str, name: str) -> NumberedProblem:
    reader = _Reader(text, name)
    try:
        lists = dict(reader.lists())
    except json.JSONDecodeError as error:
        line = reader.line(reader.at + error.pos - 1)
        raise LiftError(f"{line}: not valid JSON ({error.msg}). {_EXAMPLE}") from None
    except RecursionError:
        raise LiftError(f"{reader.line(reader.at)}: nested too deeply. {_EXAMPLE}") from None
    return _built(lists, name, reader.locate, reader.limit)


class _Reader:
    """Walks the outer object, and leaves its values to `json`, a bounded piece at a time."""

    def __init__(self, text: str, name: str) -> None:
        self._text, self._name = text, name
        self._decoder = json.JSONDecoder(parse_int=float)
        self.at = 0
        self.limit: int | None = None
        self._places: dict[str, int] = {}  # where each key's value begins

    def line(self, at: int) -> str:
        return f"{self._name}, line {line_at(self._text, max(at, 0))}"

    def locate(self, key: str, entry: int | None) -> str:
        at = self._places[key]
        if entry is None:
            return f"{self.line(at)}, {key}"
        item = re.compile(r"\[[^\]]*|[^\s,\[\]]+" if key in EDGE_LISTS else r"[^\s,]+")
        found = next(islice(item.finditer(self._text, at + 1), entry, None), None)
        return f"{self.line(found.start() if found else at)}, {key}[{entry}]"

    def lists(self) -> Iterator[tuple[str, Array]]:
        self._expect("{", "'{'")
        more = self._text.startswith('"', self.at)
        while more:
            key = self._small_value()
            self._expect(":", "':'")
            if not isinstance(key, str) or key in self._places:
                raise json.JSONDecodeError("Expecting a key that is not repeated", "", 0)
            self._places[key] = self.at
            if key in _LISTS:
                yield key, self._list(key)
            elif key == "format":
                _check_format(self._small_value(), self._name)
            elif key == LIMIT:
                self.limit = checked_limit(self._small_value(), self.locate(key, None))
            else:
                _pass_over(key, self._name)
                self._small_value()
            more = self._skip(",")
        self._expect(r"}\s*\Z", "',', or '}' and the end of the file")

    def _list(self, key: str) -> Array:
        text, edges = self._text, key in EDGE_LISTS
        if not self._skip(r"\["):
            raise LiftError(f"{self.locate(key, None)}: not a list. {_EXAMPLE}")
        closing = r"\]\s*\]" if edges and text.startswith("[", self.at) else r"\]"
        found = re.compile(closing).search(text, self.at)
        end = found.end() - 1 if found else len(text)
        if not edges and re.compile(r"[\[{]").search(text, self.at, end):
            raise LiftError(f"{self.locate(key, None)}: nested too deeply. {_EXAMPLE}")
        _check_size(key, (text.count(",", self.at, end) + 1) // (3 if edges else 1), self.locate)
        between = re.compile(r"\]\s*,(?=\s*\[)" if edges else r",(?=\s*[^\s\]])")
        pieces, done = [], 0
        while True:
            comma = between.search(text, self.at + _PIECE, end)
            stop = comma.end() - 1 if comma else end
            if stop - self.at > _PIECE + _ENTRY:
                raise json.JSONDecodeError("Expecting a ',' between entries", "", _PIECE)
            entries = self._decoder.decode(f"[{text[self.at : stop]}]")
            pieces.append(_array(key, entries, self.locate, done))
            done += len(entries)
            self.at = stop
            if not self._skip(","):
                self._expect(r"\]", "']'")
                return (np.ma if key in COST_LISTS else np).concatenate(pieces)

    def _small_value(self) -> Any:
        # The leading space makes an error's position count as it does in a list's piece.
        piece = " " + self._text[self.at : self.at + _PIECE]
        try:
            value, end = self._decoder.raw_decode(piece, 1)
        except json.JSONDecodeError as error:
            if len(piece) > _PIECE:
                error.msg += f", or a value is over {_PIECE:,} characters long"
            raise
        self.at += end - 1
        return value

    def _skip(self, pattern: str) -> bool:
        found = re.compile(rf"\s*{pattern}\s*").match(self._text, self.at)
        self.at = found.end() if found else self.at
        return found is not None

    def _expect(self, pattern: str, wanted: str) -> None:
        if not self._skip(pattern):
            self._skip("")
            raise json.JSONDecodeError(f"Expecting {wanted}", "", 1)


def _array(key: str, entries: Any, locate: Locate, first: int = 0) -> Array:
    """The entries of a list as floats, masked where they are null."""
    edges, nullable = key in EDGE_LISTS, key in COST_LISTS[1:]
    entries = entries.tolist() if isinstance(entries, np.ndarray) else entries
    if not isinstance(entries, _SEQUENCES):
        raise LiftError(f"{locate(key, None)}: not a list. {_EXAMPLE}")
    _check_size(key, len(entries), locate)

    def flattened(some: Any) -> Any:
        """The numbers in `some` entries, or None if any has the wrong form."""
        if edges:
            if not _all_are(some, _SEQUENCES) or set(map(len, some)) - {3}:
                return None
            some = list(chain.from_iterable(some))
        return some if _all_are(some, (Real, NoneType) if nullable else (Real,)) else None

    if (flat := flattened(entries)) is None:
        entry = next(i for i, entry in enumerate(entries) if flattened([entry]) is None)
        wanted = "three numbers, [from, to, cost]" if edges else "a number" + " or null" * nullable
        raise LiftError(f"{locate(key, first + entry)}: give {wanted}.")
    try:
        numbers = np.array(flat, float)
    except OverflowError:
        raise LiftError(f"{locate(key, None)}: a number is too large. Scale it down.") from None
    if nullable:
        return np.ma.masked_array(numbers, [entry is None for entry in entries])
    return numbers.reshape(-1, 3) if edges else numbers


def _all_are(values: Any, kinds: tuple[type, ...]) -> bool:
    return all(issubclass(kind, kinds) and kind is not bool for kind in set(map(type, values)))


def _check_size(key: str, size: int, locate: Locate) -> None:
    limit = MAX_EDGES if key in EDGE_LISTS else MAX_NODES
    if size > limit:
        raise LiftError(f"{locate(key, None)}: more than {limit:,} entries. Split the problem.")


def _check_format(version: Any, name: str) -> None:
    if not isinstance(version, Real) or version not in (FORMAT, LIMITED_FORMAT):
        raise LiftError(
            f"{name}: this release reads only formats {FORMAT} and {LIMITED_FORMAT}. Upgrade lift."
        )


def _pass_over(key: object, name: str) -> None:
    """A misspelt key would silently change the problem; any other is the user's own note."""
    key = str(key)[:40]
    near = difflib.get_close_matches(key.lower(), _LISTS, 1, 0.75)
    near += difflib.get_close_matches(key.lower(), [LIMIT], 1, 0.85)  # but not a note "n_paths"
    if near := near or [known for known in EDGE_LISTS if key.lower().startswith(known)]:
        raise LiftError(f"{name}: unknown key {key!r}. Did you mean {near[0]!r}?")
    _log.warning("%s: ignoring the key %r", name, key)


def _built(
    lists: Mapping[str, Array], name: str, locate: Locate, limit: int | None
) -> NumberedProblem:
    for key in ("frames", "base"):
        if key not in lists:
            raise LiftError(f"{name}: {key!r} is missing. {_EXAMPLE}")
    problem, ids = checked_problem(lists, locate)
    return NumberedProblem(replace(problem, max_paths=limit), ids)
