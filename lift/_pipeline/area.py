"""The part of the image to which `filter.site` confines a run."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lift._data import Array, Detections
from lift._errors import LiftError
from lift._features.motion.sure import sure_tracklets
from lift._io.sequences.sequence import Sequence
from lift._measure.view import point_of, usual_point
from lift._site import Site

_CELLS = 96  # along the mask's longer side
_MARGIN, _HEADROOM = 0.08, 0.3  # of the image's longer side, and of its height
_SAMPLE = 20_000  # boxes


@dataclass(frozen=True)
class Area:
    site: Site
    point: str  # that stands for an object

    @classmethod
    def of(cls, site: Site, found: Detections, sequence: Sequence) -> Self:
        if site.point or sequence.points or not len(found):
            return cls(site, site.point or "centre")
        sample = found.take(slice(_SAMPLE))
        return cls(site, usual_point(sample.boxes, sure_tracklets(sample, sequence.scene.fps)))

    def holds(self, boxes: Array) -> Array:
        return self.site.covers(point_of(boxes, self.point))


def masked(sequence: Sequence, site: Site) -> Sequence:
    """With frames that show only the area, and around it what an object there may reach into."""
    import cv2

    from lift._io.frames.masked import MaskedFrames

    if sequence.frames is None:
        return sequence
    size = np.array([sequence.scene.width, sequence.scene.height])
    columns, rows = np.ceil(size / size.max() * _CELLS).astype(int)
    corners = np.mgrid[: columns + 1, : rows + 1].T * size / (columns, rows)
    covered = site.covers(corners.reshape(-1, 2)).reshape(rows + 1, columns + 1).astype(np.uint8)
    for polygon in site.inside:  # which may be too thin to hold any of those corners
        cv2.polylines(covered, [np.rint(polygon / size * (columns, rows)).astype("i4")], True, (1,))
    if not covered.any():
        raise LiftError(
            f"{sequence.name}: the site's area lies outside the image, which has "
            f"{size[0]} x {size[1]} pixels. Draw it on this video."
        )
    margin = round(_MARGIN * _CELLS)
    above = margin if site.point == "centre" else max(margin, round(_HEADROOM * rows))
    reach = np.ones((margin + above + 1, 2 * margin + 1), np.uint8)
    mask = cv2.dilate(covered, reach, anchor=(margin, margin)) > 0
    if mask.all():
        return sequence
    return replace(sequence, frames=MaskedFrames(sequence.frames, mask), cut_from=sequence.whole)
