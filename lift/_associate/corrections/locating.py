"""Finding the boxes that a user's entries name."""

from dataclasses import dataclass

import numpy as np

from lift._associate.corrections.draft import Draft
from lift._boxes import iou
from lift._constraints import Place
from lift._data import Array
from lift._features.tracklets import END, START

_MIN_IOU = 0.5  # with a detection, which a new run may have moved
_FILLED_IOU = 0.3  # with a straight line through a gap
_EXTENDED_SECONDS = 1.0


@dataclass
class Locator:
    """Boxes that the user added have the rows after the draft's."""

    draft: Draft

    def __post_init__(self) -> None:
        self.added: dict[Place, int] = {}

    def add(self, place: Place) -> int:
        return self.added.setdefault(place, len(self.draft) + len(self.added))

    def row_of(self, place: Place) -> int | None:
        """A box that lift filled in stands for the nearest detection on its track."""
        if place in self.added:
            return self.added[place]
        box, rows = np.array(place.box), self._rows_in(place.frame, place.frame)
        shares = iou(box, self.draft.boxes(rows).boxes)
        if shares.max(initial=0) >= _MIN_IOU:
            return int(rows[shares.argmax()])
        return self._beside_gap(place.frame, box) if len(self.draft) else None

    def _beside_gap(self, frame: int, box: Array) -> int | None:
        draft, reach = self.draft, round(_EXTENDED_SECONDS * self.draft.fps)
        near = self._rows_in(frame - reach, frame + reach)
        near, rows = near[draft.labels[near] >= 0], draft.cut.pieces.summaries.rows
        ends = draft.links[0][np.equal(*draft.tracks[draft.links[0].T])]
        gaps = np.column_stack([rows[END, ends[:, 0]], rows[START, ends[:, 1]]])
        gaps = gaps[(draft.frames[gaps[:, 0]] < frame) & (frame < draft.frames[gaps[:, 1]])]
        before, after = (draft.boxes(side) for side in gaps.T)
        shares = (frame - before.frames) / (after.frames - before.frames)
        lines = before.boxes + shares[:, None] * (after.boxes - before.boxes)
        # A track that has its own box in this frame has filled nothing in.
        near = near[~np.isin(draft.labels[near], draft.labels[near[draft.frames[near] == frame]])]
        candidates = np.r_[np.where(shares <= 0.5, *gaps.T), near]
        fits = iou(box, np.r_[lines, draft.boxes(near).boxes])
        if fits.max(initial=0) < _FILLED_IOU:
            return None
        own = candidates[draft.labels[candidates] == draft.labels[candidates[fits.argmax()]]]
        return int(own[np.abs(draft.frames[own] - frame).argmin()])

    def _rows_in(self, first: int, last: int) -> Array:
        frames = self.draft.frames
        return np.arange(
            *np.searchsorted(
                frames, np.array([first, last + 1]).clip(0, 2**31 - 1).astype(frames.dtype)
            )
        )
