"""How fast the animals of one video turn, and so what two headings say of a link."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lift._data import Array

_LAGS = (1, 2, 4, 8, 16, 32)  # frames
_LEAST_PAIRS = 20
_STEADIEST = 0.98  # animals turn faster where they meet than along sure tracklets
_LEAST_FLIPS = 0.005  # the share of poses whose head and tail are exchanged
_MOST_FOR = 3.0  # log-odds; neighbours often face the same way too


@dataclass(frozen=True)
class Turning:
    """Turns follow a wrapped Cauchy distribution, which is wider the longer they have taken."""

    headings: Array  # (n,) complex, of length 1; 0 where it is unknown
    frames: Array  # (n,)
    lags: Array  # (k,) ascending
    steadiness: Array  # (k,) the mean cosine of the turn over each lag
    flips: float

    @classmethod
    def of(cls, headings: Array, frames: Array, tracklets: Array) -> Self | None:
        """Measured along sure tracklets. None if those are too short to tell."""
        order = np.argsort(tracklets, kind="stable")
        along, labels, cosines = headings[order], tracklets[order], {}
        for lag in _LAGS:
            turns = (along[lag:] * along[:-lag].conj())[labels[lag:] == labels[:-lag]]
            if np.count_nonzero(turns) >= _LEAST_PAIRS:
                cosines[lag] = turns[turns != 0].real
        if 1 not in cosines:
            return None
        flips = float(np.clip(2 * np.mean(cosines[1] < 0), _LEAST_FLIPS, 1))
        unflipped = max(1 - 2 * np.mean(cosines[1] < 0), 0.1)
        means = np.clip([part.mean() / unflipped for part in cosines.values()], 1e-3, 1 - 1e-4)
        return cls(headings, frames, np.array([*cosines]), np.minimum.accumulate(means), flips)

    def log_ratio(self, tails: Array, heads: Array) -> Array:
        """How much likelier the turn between these boxes is for one animal than for two."""
        gaps = np.abs(self.frames[heads] - self.frames[tails])
        steadiness = np.interp(gaps, self.lags, self.steadiness)
        rho = _STEADIEST * steadiness ** np.maximum(gaps / self.lags[-1], 1)
        turns = self.headings[heads] * self.headings[tails].conj()
        density = (1 - rho**2) / (1 + rho**2 - 2 * rho * turns.real)
        ratio = np.log((1 - self.flips) * density + self.flips)
        return np.minimum(ratio, _MOST_FOR) * (turns != 0)
