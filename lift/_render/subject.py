"""What the video and the report show."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lift._data import Array, Frames, GroundTruth, Scene, Tracks
from lift._evaluate.errors import FrameErrors, frame_errors
from lift._features.camera.path import CameraPath
from lift._io.results.classes import ClassifiedTracks
from lift._io.results.summary_reader import Summary

_FARTHEST = 20  # images; a camera that travels leaves its early views further and further behind


@dataclass(frozen=True)
class Subject:
    """One result, with all that is known of its video."""

    name: str
    scene: Scene
    tracks: Tracks
    frames: Frames | None = None
    truth: GroundTruth | None = None
    summary: Summary | None = None
    class_names: dict[int, str] = field(default_factory=dict)
    by_distance: bool = False  # how tracks are matched to the truth
    first: int = 1  # the first frame that was tracked; the last is the scene's

    @cached_property
    def classes(self) -> dict[int, str]:
        """Each track's class by name, if the result has classes."""
        result = ClassifiedTracks(self.tracks, self.class_names)
        return result.by_track() if result.has_classes else {}

    @cached_property
    def track_names(self) -> dict[int, str]:
        return dict(self.summary.names) if self.summary else {}

    @cached_property
    def errors(self) -> FrameErrors | None:
        if self.truth is None:
            return None
        return frame_errors(self.truth, self.tracks, self.scene.length, None, self.by_distance)

    @cached_property
    def rows_by_id(self) -> dict[int, Array]:
        return group_rows(self.tracks.ids)

    @cached_property
    def switches(self) -> Array:
        """(k, 2): for each identity switch, the last row on that object and the next."""
        if self.truth is None or self.errors is None:
            return np.zeros((0, 2), np.int64)
        rows = np.flatnonzero(self.errors.partners >= 0)
        rows = rows[np.argsort(self.truth.ids[self.errors.partners[rows]], kind="stable")]
        pairs = np.column_stack([rows[:-1], rows[1:]])[self.errors.switched[rows[1:]]]
        return pairs[np.argsort(pairs[:, 1])]

    def boxes_seen_in(self, frame: int, rows: Array) -> Array:
        """Where the boxes in these rows would lie in that frame, if the camera's path is known."""
        frames, boxes, camera = self.tracks.frames[rows], self.tracks.boxes[rows], self._camera
        if camera is None or not 0 < frame <= self.scene.length:
            return boxes
        seen = camera.seen(np.full(len(rows), frame), camera.steadied(frames, boxes))
        far = _FARTHEST * max(self.scene.width, self.scene.height)
        return np.where(
            (camera.shots[frames] == camera.shots[frame])[:, None], seen.clip(-far, far), boxes
        )

    @cached_property
    def _camera(self) -> CameraPath | None:
        if self.summary is None or not self.summary.camera:
            return None
        samples, cuts = np.array(self.summary.camera), np.array(self.summary.cuts)
        return CameraPath.from_samples(samples, cuts, self.scene.length)

    def rows_between(self, track: int, first: float, last: float) -> Array:
        """A track's rows in the frames `first` to `last`."""
        rows = self.rows_by_id[track]
        return rows[frame_span(self.tracks.frames[rows], first, last)]


def frame_span(frames: Array, first: float, last: float) -> slice:
    """The rows of sorted `frames` from `first` to `last`, both included."""
    return slice(np.searchsorted(frames, first), np.searchsorted(frames, last, side="right"))


def group_rows(keys: Array) -> dict[int, Array]:
    """
    >>> group_rows(np.array([7, 2, 7]))
    {2: array([1]), 7: array([0, 2])}
    """
    order = np.argsort(keys, kind="stable")
    distinct, starts = np.unique(keys[order], return_index=True)
    return dict(zip(distinct.tolist(), np.split(order, starts)[1:], strict=True))
