"""Columns of labels: numbering their words, and telling classes from numbers of instances."""

import logging
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from types import NoneType

import numpy as np

from lift._data import Array
from lift._io.boxes.header import plain
from lift._io.boxes.table import Table
from lift._io.files.numbers import parse_number

_log = logging.getLogger("lift")
_ENOUGH_FRAMES = 5  # with several boxes, before a label that never repeats means anything
_NUMBERED = re.compile(r"\D{0,40}(\d{1,15})")  # ID12, cell_3
_LAB_TOOLS = re.compile(
    r"position_?x|(bbox|centroid)[- ]\d", re.IGNORECASE
)  # TrackMate, scikit-image


def distinct_words(cells: Array) -> tuple[list[str], Array]:
    """The different cells as text, and (n,) each row's position among them."""
    texts: Iterable[str | None] = cells
    if not set(map(type, cells)) <= {str, NoneType}:
        texts = [None if cell is None else str(cell) for cell in cells]
    seen: dict[str, int] = {}
    at = {text: seen.setdefault((text or "").strip(), len(seen)) for text in dict.fromkeys(texts)}
    return list(seen), np.fromiter(map(at.__getitem__, texts), np.int64, len(cells))


def label_codes(cells: Array) -> tuple[Array, dict[int, str]]:
    """Numbers as they are, or else words as their ranks in the alphabet, and those words."""
    if cells.dtype != object:
        return cells.astype(np.float64), {}
    words, inverse = distinct_words(cells)
    try:
        return np.array([parse_number(word.replace(",", ".")) for word in words])[inverse], {}
    except ValueError:
        keys = [unicodedata.normalize("NFKC", word).casefold().strip(" .") for word in words]
    rank = {key: at for at, key in enumerate(sorted(set(keys)))}
    names = {rank[key]: word for word, key in sorted(zip(words, keys, strict=True))[::-1] if word}
    return np.array([rank[key] for key in keys], np.float64)[inverse], dict(sorted(names.items()))


def with_classes(table: Table, cells: Array, words: Array | None, titles: dict[str, str]) -> Table:
    """`table` with the classes in `cells`. `words` is another column that may name them."""
    classes, names = label_codes(cells)
    if plain(titles["class"]) == "label":
        if any(_LAB_TOOLS.fullmatch(title.strip()) for title in titles.values()):
            return table
        if _number_instances(table.columns["frame"], classes, names):
            _log.warning(
                "%s: column %r seems to number the boxes of each frame, so it is not read as a "
                "class. If it is one, name it 'class'",
                *(table.source, titles["class"]),
            )
            return table
    if not names and words is not None:
        names = _names_beside(classes, words)
    return replace(table, columns=table.columns | {"class": classes}, class_names=names)


def _names_beside(classes: Array, cells: Array) -> dict[int, str]:
    """The word that goes with each class in most of its rows, where there is one."""
    codes, words = label_codes(cells)
    worded = np.isfinite(classes) & np.isin(codes, list(words))
    pairs, counts = np.unique((classes + 1j * codes)[worded], return_counts=True)
    of_class = np.unique(pairs.real, return_inverse=True)[1]
    usual = counts > np.bincount(of_class, counts)[of_class] / 2
    return {int(pair.real): words[int(pair.imag)] for pair in pairs[usual]}


def _number_instances(frames: Array, labels: Array, words: dict[int, str]) -> bool:
    """Whether no label repeats in a frame, and they count its boxes or outnumber them."""
    if not all(map(_NUMBERED.fullmatch, words.values())) or not np.isfinite(frames + labels).all():
        return False
    pairs = np.unique(frames + 1j * labels)
    _, first, counts = np.unique(pairs.real, return_index=True, return_counts=True)
    if len(pairs) < len(frames) or np.count_nonzero(counts > 1) < _ENOUGH_FRAMES:
        return False
    in_order = pairs.imag[first + counts - 1] - labels.min() + 1 == counts
    return bool(in_order.all() or len(np.unique(labels)) > counts.max())
