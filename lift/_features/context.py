"""The context of each tracklet: its neighbours, the number of objects, and where tracks end."""

from functools import cached_property

import numpy as np

from lift._data import Array
from lift._features.classes import voted_classes
from lift._features.likeness import Likeness
from lift._features.motion.crowding import HIDDEN
from lift._features.motion.lines import VX, VY, W, box_sizes
from lift._features.summaries import Summaries
from lift._features.tracklets import END, START, Tracklets

_NEIGHBOURS = 3
_LASTING_SECONDS, _LASTING_BOXES = 0.5, 2
_PRIOR_ENDS = 1.0  # as many ends of the video's usual rate are assumed in each cell
_PRIOR_TURNOVER, _PRIOR_SECONDS = 0.2, 10.0  # ends a second, and the time that this is worth
_NEAR_BORDER = 0.5  # box sizes


class TrackletContext:
    """The context of one level's tracklets. Arrays of (2, t) go by START and END."""

    def __init__(self, tracklets: Tracklets) -> None:
        self.tracklets, self.cues = tracklets, tracklets.cues

    @cached_property
    def likeness(self) -> Likeness:
        return Likeness(self.summaries)

    @cached_property
    def summaries(self) -> Summaries:
        tracklets, cues, found = self.tracklets, self.cues, self.cues.detections
        rows, firsts = tracklets.rows, tracklets.bounds[:-1]
        classes = cues.window.classes[rows]
        if cues.video.class_evidence is not None:
            classes = voted_classes(tracklets.labels, classes, found.scores[rows])
        return Summaries(
            fps=cues.scene.fps,
            turnover=self.turnover,
            border_share=self.border_share,
            class_evidence=cues.video.class_evidence,
            rows=tracklets.ends,
            frames=tracklets.frames,
            shots=cues.camera.shots[tracklets.frames],
            states=cues.states[tracklets.ends],
            room=tracklets.room.min(-1),
            missing=self.missing,
            rests=tracklets.rests,
            sizes=tracklets.sizes,
            confidence=tracklets.confidence,
            reliability=tracklets.reliability,
            hidden=tracklets.mean(cues.crowding[:, HIDDEN]),
            groups=found.classes[tracklets.ends[START]],
            classes=classes[firsts],
            embeddings=tracklets.embeddings,
        )

    @cached_property
    def neighbours(self) -> tuple[Array, Array]:
        """(2, t, 3) twice: rows of the strong boxes nearest to each end, or -1, and distances."""
        cues, ends = self.cues, self.tracklets.ends.ravel()
        frames = cues.detections.frames[ends]
        places, distances = cues.index.nearest(frames, cues.states[ends], _NEIGHBOURS + 1)
        rows = np.append(cues.strong, -1)[places]
        own = rows[:, :1] == ends[:, None]
        rows, distances = (np.where(own, a[:, 1:], a[:, :-1]) for a in (rows, distances))
        return rows.reshape(2, -1, _NEIGHBOURS), distances.reshape(2, -1, _NEIGHBOURS)

    def moves(self, rows: Array, frames: Array) -> tuple[Array, Array]:
        """How far each row's tracklet has moved by that frame, as x + iy, and whether it was seen.

        One that ends sooner is taken to go on as it was.
        """
        cues, tracklets, labels = self.cues, self.tracklets, self._labels[rows]
        known = (rows >= 0) & (labels >= 0)
        places = np.searchsorted(self._keys, (labels << 32) + frames)
        places = np.clip(places, tracklets.bounds[labels], tracklets.bounds[labels + 1] - 1)
        reached = tracklets.rows[np.where(known, places, 0)]
        left = (frames - cues.detections.frames[reached]) / cues.scene.fps
        moves = self._places[reached] - self._places[rows] + self._velocities[reached] * left
        return moves * known, known & (np.abs(left) < 0.2)

    @cached_property
    def confident(self) -> Array:
        """(t,) whether a tracklet's boxes score like those of a plainly seen object."""
        return self.tracklets.confidence >= min(0.5, 0.8 * self.cues.video.sure_score)

    @cached_property
    def usual_size(self) -> float:
        """The boxes in the tracklet of the median confident box."""
        sizes = np.sort(self.tracklets.sizes[self.confident])
        totals = np.cumsum(sizes)
        return float(sizes[np.searchsorted(totals, totals[-1] / 2)]) if len(sizes) else 1.0

    @cached_property
    def lasting(self) -> Array:
        """(t,) whether a tracklet is long and strong enough to count as an object."""
        tracklets = self.tracklets
        least = min(_LASTING_SECONDS * self.cues.scene.fps, self.usual_size / 2)
        long = tracklets.sizes >= max(_LASTING_BOXES, least)
        return (
            long
            & (tracklets.confidence >= 0.5 * self.cues.video.sure_score)
            & self.cues.video.learns
        )

    @cached_property
    def population(self) -> Array:
        """(length + 2,) how many lasting tracklets span each frame."""
        (first, last), size = self.tracklets.frames[:, self.lasting], self.cues.scene.length + 2
        return np.cumsum(np.bincount(first, None, size) - np.bincount(last + 1, None, size))

    @cached_property
    def full_population(self) -> float:
        """The count in a frame that shows nearly everyone."""
        return float(np.quantile(self.population[1:-1], 0.9))

    @cached_property
    def missing(self) -> Array:
        """(2, t) how many objects short of the full count the frame beyond each end is."""
        return self.full_population - self.population[self.tracklets.frames + np.array([[-1], [1]])]

    @cached_property
    def free_ends(self) -> Array:
        """(2, t) the ends of lasting tracklets that the end of a shot does not explain."""
        frames = self.tracklets.frames
        limits = np.stack([self.cues.camera.shot_ends(frames[end])[end] for end in (START, END)])
        return self.lasting & (np.abs(frames - limits) > 2)

    @cached_property
    def turnover(self) -> float:
        """How often a lasting tracklet starts or ends, for each second that one is seen."""
        seconds = self.tracklets.seconds[self.lasting].sum() + _PRIOR_SECONDS
        return float((self.free_ends.sum() / 2 + _PRIOR_TURNOVER * _PRIOR_SECONDS) / seconds)

    @property
    def at_border(self) -> Array:
        """(2, t) whether each end lies at the image's border."""
        return self.tracklets.room.min(-1) < _NEAR_BORDER

    @cached_property
    def border_share(self) -> float:
        """The share of `free_ends` that lie at the image's border."""
        near = self.at_border[self.free_ends]
        return float((near.sum() + 1) / (len(near) + 2))

    @cached_property
    def entry_exit_log_ratio(self) -> Array:
        """(2, t) how much more often than elsewhere other tracklets start, or end, at each end."""
        cells, free = self.cues.window.cells[self.tracklets.ends], self.free_ends
        expected = self._visits[cells] / self.cues.scene.fps * self.turnover
        size = len(self._visits)
        counts = [np.bincount(cells[end], free[end], size)[cells[end]] for end in (START, END)]
        return np.log((counts - 1.0 * free + _PRIOR_ENDS) / (expected + _PRIOR_ENDS))

    @cached_property
    def company(self) -> Array:
        """(t,) the seconds that other lasting tracklets spend in each one's places."""
        tracklets, size = self.tracklets, len(self._visits)
        cells = self.cues.window.cells[tracklets.rows]
        _, inverse, own = np.unique(
            tracklets.labels * size + cells, return_inverse=True, return_counts=True
        )
        others = self._visits[cells] - own[inverse] * self.lasting[tracklets.labels]
        return (
            np.add.reduceat(others, tracklets.bounds[:-1]) / tracklets.sizes / self.cues.scene.fps
        )

    @cached_property
    def flow(self) -> Array:
        """(2, t) the velocity that is usual in each end's place, as x + iy in box sizes."""
        cues, size = self.cues, len(self._visits)
        rows, labels = self.tracklets.rows, self.tracklets.labels
        inside = labels[1:] == labels[:-1]
        sizes, cells = box_sizes(cues.states)[rows], cues.window.cells[rows]
        steps = np.diff(self._places[rows]) * (2 * inside / (sizes[1:] + sizes[:-1]))
        x, y, time = (
            np.bincount(cells[:-1], values, size) + np.bincount(cells[1:], values, size)
            for values in (steps.real, steps.imag, np.diff(cues.times[rows]) * inside)
        )
        return ((x + 1j * y) / (time + 0.5) * cues.video.learns)[
            cues.window.cells[self.tracklets.ends]
        ]

    @cached_property
    def _visits(self) -> Array:
        rows = self.tracklets.rows[self.lasting[self.tracklets.labels]]
        return np.bincount(self.cues.window.cells[rows], None, self.cues.window.cells.max() + 1)

    @cached_property
    def _labels(self) -> Array:
        return self.tracklets.by_detection()

    @cached_property
    def _keys(self) -> Array:
        return (self.tracklets.labels << 32) + self.cues.detections.frames[self.tracklets.rows]

    @cached_property
    def _places(self) -> Array:
        return self.cues.states[:, :W] @ [1, 1j]

    @cached_property
    def _velocities(self) -> Array:
        return self.cues.lines[:, VX : VY + 1] @ [1, 1j]
