"""A window: consecutive frames of a recording, with all that was measured in them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from lift._boxes import centred
from lift._data import Array, Detections, Scene
from lift._features.appearance.embeddings import NO_APPEARANCE, Appearance
from lift._features.appearance.sampling import nearest_embedded
from lift._features.camera.path import CameraPath
from lift._features.motion.breaks import continuations, end_rows
from lift._features.motion.crowding import Crowd
from lift._features.motion.lines import Trajectories
from lift._features.motion.perspective import grid_cells
from lift._ldp.problem import SINK, path_labels

_NEARLY_ALL = 0.9


@dataclass(frozen=True)
class Window:
    """Its frames count from 1 and its rows from 0. It holds measurements, and no estimates."""

    scene: Scene
    detections: Detections  # scores are confidences, and classes are groups
    tracklets: Array  # (n,) labels of sure tracklets, none of which crosses a cut
    camera: CameraPath
    appearance: Appearance
    embedding_of: Array  # (n,) the nearest embedded crop of the same sure tracklet, or -1
    classes: Array  # (n,) each box's own class
    headings: Array | None = None  # (n,) as a pose shows it: complex, of length 1 or else 0

    @classmethod
    def of(
        cls,
        scene: Scene,
        detections: Detections,
        tracklets: Array,
        camera: CameraPath,
        appearance: Appearance = NO_APPEARANCE,
        classes: Array | None = None,
        headings: Array | None = None,
    ) -> Self:
        """From the labels of `sure_tracklets`. Without `classes`, each group is one class."""
        frames = detections.frames
        tracklets = np.unique(tracklets, return_inverse=True)[1]
        nearest = nearest_embedded(frames, tracklets, appearance.embedded)
        by_shot = tracklets + len(frames) * camera.shots[frames]
        tracklets = np.unique(by_shot, return_inverse=True)[1]
        classes = detections.classes if classes is None else classes
        return cls(scene, detections, tracklets, camera, appearance, nearest, classes, headings)

    def __len__(self) -> int:
        return len(self.detections)

    def trajectories(self, labels: Array) -> tuple[Array, Trajectories]:
        """The rows with a label, by label and then frame, and their steadied boxes."""
        rows = np.flatnonzero(labels >= 0)
        rows = rows[np.argsort(labels[rows], kind="stable")]
        scores = self.detections.scores[rows]
        return rows, Trajectories.of(labels[rows], self.times[rows], self.states[rows], scores)

    def crowding(self, near: str) -> Array:
        """(n, 3) `Crowd.among` for all boxes, if that side of the image is the nearer one."""
        if near not in self._crowding:
            found = self.detections
            crowd = Crowd(found.frames, found.boxes, found.scores, self.scene.length, near)
            self._crowding[near] = crowd.among(np.arange(len(found)))
        return self._crowding[near]

    @cached_property
    def times(self) -> Array:
        return self.detections.frames / self.scene.fps

    @cached_property
    def states(self) -> Array:
        """(n, 4) centred boxes, as a still camera would have seen them."""
        return self.camera.steadied(self.detections.frames, self.detections.boxes)

    @cached_property
    def image_states(self) -> Array:
        return centred(self.detections.boxes)

    @cached_property
    def cells(self) -> Array:
        return grid_cells(self.detections.boxes, self.scene)

    @cached_property
    def persistence(self) -> Array:
        """(n,) for how many frames each box is there, if it is in nearly all of them; else 0."""
        rows, paths = self.trajectories(self.tracklets)
        ends, found = rows[end_rows(paths)], self.detections
        following = continuations(found.frames[ends], self.states[ends], found.classes[ends[0]])[0]
        chains = path_labels(np.where(following < 0, SINK, following))[self.tracklets]
        boxes = np.bincount(chains)
        first, last = np.full(len(boxes), self.scene.length), np.zeros(len(boxes), np.int64)
        np.minimum.at(first, chains, found.frames)
        np.maximum.at(last, chains, found.frames)
        return (boxes * (boxes >= _NEARLY_ALL * (last - first + 1)))[chains]

    @cached_property
    def _crowding(self) -> dict[str, Array]:
        return {}
