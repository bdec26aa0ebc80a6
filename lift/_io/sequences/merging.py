"""Making the classes and scores of a recording's files mean the same."""

import unicodedata
from dataclasses import replace

import numpy as np

from lift._data import Array, Detections
from lift._errors import LiftError

_ENOUGH_BOXES = 10  # to tell the scale of a file's scores
_FLAGS = (-1, 0, 1)  # scores that say nothing


def merged_classes(
    sources: list[object], classes: list[Array], names: list[dict[int, str]]
) -> tuple[list[Array], dict[int, str]]:
    """Each file's classes under one numbering, and its names. Negative classes are kept.

    Numbers that mean the same in all files stay. Otherwise the names are numbered alphabetically,
    as in a single table.
    """
    keys = [
        {n: _key(own.get(n, "")) for n in {*own, *np.unique(used[used >= 0]).tolist()}}
        for used, own in zip(classes, names, strict=True)
    ]
    pairs = {pair for key, own in zip(keys, names, strict=True) if own for pair in key.items()}
    named = [word for _, word in pairs if word]
    if len(pairs) == len({number for number, _ in pairs}) and len(named) == len(set(named)):
        return classes, {n: word for own in names[::-1] for n, word in own.items()}
    for source, key, own in zip(sources, keys, names, strict=True):
        if key and not own:
            raise LiftError(
                f"{source}: its classes have no names, and those of the other files do. "
                "Name them in all files."
            )
    ranks = {word: rank for rank, word in enumerate(sorted({word for _, word in pairs}))}
    words = {ranks[_key(word)]: word for own in names[::-1] for word in own.values()}
    merged = [
        _renumbered(used, {number: ranks[word] for number, word in key.items()})
        for used, key in zip(classes, keys, strict=True)
    ]
    return merged, dict(sorted(words.items()))


def with_one_scale(sources: list[object], parts: list[Detections]) -> list[Detections]:
    """The boxes of a file without scores count as sure. Refuses scores on different scales."""
    flags = [bool(np.isin(part.scores, _FLAGS).all()) for part in parts]
    small = large = None
    for source, part, flagged in zip(sources, parts, flags, strict=True):
        if len(part) >= _ENOUGH_BOXES:
            if flagged or 0 <= part.scores.min() <= part.scores.max() <= 1:
                small = small or source
            elif np.median(part.scores) > 1:
                large = large or source
    if small and large:
        raise LiftError(
            f"{large}: most of its scores are above 1, but {small} has none above 1. "
            "Put the scores of all files on one scale."
        )
    return [
        replace(part, scores=np.ones(len(part))) if flagged and (part.scores != 1).any() else part
        for part, flagged in zip(parts, flags, strict=True)
    ]


def _key(word: str) -> str:
    return unicodedata.normalize("NFKC", word).casefold().strip(" .")


def _renumbered(classes: Array, numbers: dict[int, int]) -> Array:
    distinct, inverse = np.unique(classes, return_inverse=True)
    return np.array([numbers.get(n, n) for n in distinct.tolist()], np.int64)[inverse]
