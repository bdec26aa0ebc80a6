"""The embeddings of a video's crops, and their second adaptation to its tracks."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lift._data import Array
from lift._features.appearance.adaptation import DIMENSIONS, unit_rows

_SHRINKAGE = 1.0
_MOST_CROPS = 100_000  # that the whitening is fitted on


@dataclass(frozen=True)
class Appearance:
    """The embeddings of `k` crops."""

    embeddings: Array  # (k, d) float32, unit rows
    embedded: Array  # (k,) int64, ascending: the detection that each crop was cut from

    def __len__(self) -> int:
        return len(self.embedded)

    def within(self, rows: slice) -> Self:
        """The crops of these detections, which are then numbered from 0."""
        crops = slice(*np.searchsorted(self.embedded, [rows.start, rows.stop]))
        return type(self)(self.embeddings[crops], self.embedded[crops] - rows.start)

    def whitening(self, labels: Array) -> Array | None:
        """(d, d) scales down whatever varies along these tracks; None if they show too little.

        The first adaptation saw only a second or two of each object. Long tracks also show how it
        changes as it turns, and passes through light and shade.
        """
        sample = slice(None, None, 1 + len(self) // _MOST_CROPS)
        owners = labels[self.embedded[sample]]
        points = self.embeddings[sample][owners >= 0].astype(np.float64)
        _, owners, sizes = np.unique(owners[owners >= 0], return_inverse=True, return_counts=True)
        freedom, dimensions = len(points) - len(sizes), points.shape[1]
        if freedom < 2 * dimensions:
            return None
        sums = np.zeros((len(sizes), dimensions))
        np.add.at(sums, owners, points)
        residuals = points - (sums / sizes[:, None])[owners]
        variances, axes = np.linalg.eigh(residuals.T @ residuals)
        variances = np.maximum(variances, 0) / max(variances.mean(), 1e-12)
        return axes / np.sqrt(variances + _SHRINKAGE + 10 * dimensions / freedom)

    def whitened(self, whitening: Array | None) -> Self:
        if whitening is None:
            return self
        return replace(self, embeddings=unit_rows(self.embeddings @ whitening))


NO_APPEARANCE = Appearance(np.empty((0, DIMENSIONS), np.float32), np.empty(0, np.int64))
