"""Giving a tracklet the scraps that lie in its gaps.

Two long tracklets may be linked before the scraps between them are. A path cannot take those in
later, and left alone they would become a second track of the same object.
"""

import numpy as np

from lift._boxes import offset_iou
from lift._data import Array
from lift._features.tracklets import Tracklets
from lift._kernel import kernel

_LONGEST_GAP = 2.0  # seconds over which a straight line is to be trusted
_LEAST_FIT = 0.45


def hosts_of(tracklets: Tracklets, fixed: Array) -> Array:
    """(t,) the larger tracklet whose gaps each one fits into, or itself. `fixed` ones keep out."""
    cues, count = tracklets.cues, len(tracklets)
    guests, hosts, fits = _fits(
        tracklets.rows, tracklets.labels, tracklets.by_detection(), cues.detections.frames,
        cues.detections.classes, cues.starts, cues.states, int(_LONGEST_GAP * cues.scene.fps),
    )  # fmt: skip
    pairs, inverse = np.unique(guests * count + hosts, return_inverse=True)
    guests, hosts = np.divmod(pairs, count)
    fit = np.bincount(inverse, fits) / tracklets.sizes[guests]
    good = (fit >= _LEAST_FIT) & (tracklets.sizes[guests] < tracklets.sizes[hosts])
    good &= ~fixed[guests]
    order = np.flatnonzero(good)[np.argsort(fit[good], kind="stable")]  # later writes win
    result = np.arange(count)
    result[guests[order]] = hosts[order]
    while (result[result] != result).any():
        result = result[result]
    return result


@kernel
def _fits(
    rows: Array, labels: Array, label_of: Array, frames: Array,
    classes: Array, starts: Array, states: Array, longest: int,
) -> tuple[Array, Array, Array]:  # fmt: skip
    """For each box on the line across a gap: its tracklet, the gap's, and their overlap."""
    guests, hosts, fits = [0][:0], [0][:0], [0.0][:0]
    for i in range(len(rows) - 1):
        a, b = rows[i], rows[i + 1]
        if labels[i] != labels[i + 1] or frames[b] - frames[a] > longest:
            continue
        for frame in range(frames[a] + 1, frames[b]):
            x, y, w, h = states[a] + (states[b] - states[a]) * (
                (frame - frames[a]) / (frames[b] - frames[a])
            )
            for row in range(starts[frame], starts[frame + 1]):
                box = states[row]
                fit = offset_iou(box[0] - x, box[1] - y, w, h, box[2], box[3])
                if fit > 0.2 and label_of[row] >= 0 and classes[row] == classes[a]:
                    guests.append(label_of[row])
                    hosts.append(labels[i])
                    fits.append(fit)
    return np.array(guests), np.array(hosts), np.array(fits)
