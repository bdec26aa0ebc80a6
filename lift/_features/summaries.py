"""Summaries of tracks: a few numbers for each, which is all that deciding identities needs."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from lift._data import Array
from lift._features.classes import ClassEvidence
from lift._features.tracklets import END, START, WHOLE

_BY_END = ("rows", "frames", "shots", "states", "room", "missing", "rests")
_MEANS = ("confidence", "reliability", "hidden")


@dataclass(frozen=True)
class Summaries:
    """Of `t` tracks or tracklets, in order of their first frame. Arrays of (2, t) go by end."""

    fps: float
    turnover: float  # this and the next are the video's; see `TrackletContext`
    border_share: float
    class_evidence: ClassEvidence | None
    rows: Array  # (2, t) the first and the last detection
    frames: Array  # (2, t)
    shots: Array  # (2, t)
    states: Array  # (2, t, 4) steadied, centred boxes
    room: Array  # (2, t) box sizes to the image's nearest border
    missing: Array  # (2, t) objects short of the usual number, just beyond each end
    rests: Array  # (2, t) the seconds for which it stands still at each end
    sizes: Array  # (t,) boxes
    confidence: Array  # (t,) the mean score
    reliability: Array  # (t,) the mean of `Cues.reliability`
    hidden: Array  # (t,) the mean share that nearer boxes cover
    groups: Array  # (t,) of classes
    classes: Array  # (t,) by the vote of its boxes
    embeddings: Array  # (3, t, d) by START, END and WHOLE; d is 0 without appearance

    def __len__(self) -> int:
        return len(self.sizes)

    @property
    def seconds(self) -> Array:
        """How long each one is seen."""
        return self.sizes / self.fps

    @property
    def has_appearance(self) -> bool:
        return self.embeddings.shape[2] > 0

    def across_cut(self, tails: Array, heads: Array) -> Array:
        """Whether a cut lies between the end of each tail and the start of its head."""
        return self.shots[END, tails] != self.shots[START, heads]

    @classmethod
    def none(cls, fps: float) -> Self:
        ends, each = np.empty((2, 0), np.int64), np.empty(0, np.int64)
        empty: dict[str, Any] = dict.fromkeys(_BY_END, ends) | {"embeddings": np.empty((3, 0, 0))}
        return cls(
            fps, 0, 0, None, **empty, **dict.fromkeys(("sizes", "groups", "classes", *_MEANS), each)
        )

    @classmethod
    def concatenate(cls, parts: list[Self]) -> Self:
        """From consecutive windows, whose rows and frames are numbered as in the recording."""
        boxes = [part.sizes.sum() for part in parts]
        width = max(part.embeddings.shape[2] for part in parts)
        parts = [
            p if p.has_appearance else replace(p, embeddings=np.zeros((3, len(p), width), "f4"))
            for p in parts
        ]
        joined: dict[str, Any] = {
            name: np.concatenate(columns, axis=min(columns[0].ndim - 1, 1))
            for name in (field.name for field in fields(cls))
            if isinstance((columns := [getattr(part, name) for part in parts])[0], np.ndarray)
        }
        for name in ("turnover", "border_share"):
            joined[name] = float(np.average([getattr(p, name) for p in parts], weights=boxes))
        return replace(parts[int(np.argmax(boxes))], **joined)

    def merged(self, labels: Array) -> Self:
        """One summary for each label from 0 up. Those of one label must not overlap in time."""
        order = np.argsort(labels, kind="stable")
        starts = np.flatnonzero(np.diff(labels[order], prepend=-1))
        first, last = order[starts], order[np.append(starts[1:], len(order)) - 1]

        def total(values: Array) -> Array:
            return np.add.reduceat(values[order], starts)

        sizes = total(self.sizes)
        merged: dict[str, Any] = {
            name: np.stack([getattr(self, name)[START, first], getattr(self, name)[END, last]])
            for name in _BY_END
        }
        merged |= {name: total(getattr(self, name) * self.sizes) / sizes for name in _MEANS}
        weights = (self.sizes * self.embeddings[WHOLE].any(axis=1)).astype(np.float32)[:, None]
        whole = total(self.embeddings[WHOLE] * weights) / np.maximum(total(weights), 1)
        ends = self.embeddings[START, first], self.embeddings[END, last]
        largest = np.lexsort((-self.sizes, labels))[starts]
        return replace(
            self,
            **merged,
            sizes=sizes,
            groups=self.groups[first],
            classes=self.classes[largest],
            embeddings=np.stack([*(np.where(e.any(1)[:, None], e, whole) for e in ends), whole]),
        )
