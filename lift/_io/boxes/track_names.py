"""The names of tracks in a pose file, before and after lift has mended them."""

from collections import Counter
from itertools import count

import numpy as np

from lift._data import Array
from lift._io.boxes.classes import distinct_words


def track_numbers(names: Array) -> Array:
    """(n,) float64 ids from 1, in the order of first appearance; NaN where there is no name."""
    words, inverse = distinct_words(names)
    return np.where(np.array([bool(word) for word in words], bool)[inverse], inverse + 1.0, np.nan)


def mended_names(names: Array, ids: Array) -> list[str]:
    """For each pose. A track keeps the name that most of its poses had, unless another has more.

    >>> mended_names(np.array(["Ann", "Ann", "Ann", "", "Bo"]), np.array([2, 2, 1, 1, -1]))
    ['Ann', 'Ann', 'track_1', 'track_1', '']
    """
    words, inverse = distinct_words(names.astype(object))
    chosen, taken = {-1: ""}, {""}
    for (track, word), _ in Counter(zip(ids.tolist(), inverse.tolist(), strict=True)).most_common():
        if track not in chosen and words[word] not in taken:
            chosen[track] = words[word]
            taken.add(words[word])
    taken |= set(words)
    for track in sorted(set(ids.tolist()) - chosen.keys()):
        chosen[track] = next(name for n in count(track) if (name := f"track_{n}") not in taken)
        taken.add(chosen[track])
    return [chosen[track] for track in ids.tolist()]
