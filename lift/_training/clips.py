"""A labelled clip: boxes, their ground truth, and what its frames showed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lift._data import Array, Detections, GroundTruth, Scene
from lift._features.appearance.sampling import nearest_embedded
from lift._features.camera.from_boxes import camera_shifts
from lift._features.camera.path import CameraPath
from lift._features.cues import Cues, learn_cues
from lift._features.motion.sure import sure_tracklets
from lift._features.visual import VisualFeatures
from lift._training.labels import Labels, label_detections

_CROP_SECONDS = 0.15  # a little under `reid.interval`, so that real crops are all kept


@dataclass(frozen=True)
class Clip:
    video: str
    scene: Scene
    detections: Detections  # scores are confidences
    truth: GroundTruth  # with ids from 0
    labels: Labels
    camera: CameraPath | None = None  # as the frames show it
    embeddings: Array | None = None  # (k, d)
    crops: Array | None = None  # (n,) each detection's embedding, or -1

    @classmethod
    def of(cls, video: str, cues: Cues, truth: GroundTruth) -> Self:
        clip = cls(
            video, cues.scene, cues.detections, truth, label_detections(cues.detections, truth)
        )
        if cues.visual is not None and cues.has_appearance:
            clip = replace(clip, embeddings=cues.visual.embeddings, crops=cues.visual.embedding_of)
        return replace(clip, camera=cues.camera) if cues.camera_seen else clip

    def changed(self, column: str, change: Callable[[Array], Array]) -> Self:
        """With that column of the detections and of the truth changed alike."""
        found, truth = ({column: change(getattr(t, column))} for t in (self.detections, self.truth))
        return replace(
            self, detections=replace(self.detections, **found), truth=replace(self.truth, **truth)
        )

    def keeping(self, detected: Array, labelled: Array) -> Self:
        """With only these rows of the detections and of the truth, in this order."""
        places = np.full(len(self.truth) + 1, -1)
        places[:-1][labelled] = np.arange(len(self.truth.frames[labelled]))
        labels = self.labels.take(detected)
        return replace(
            self,
            detections=self.detections.take(detected),
            truth=self.truth.take(labelled),
            labels=replace(labels, partners=places[labels.partners]),
            crops=None if self.crops is None else self.crops[detected],
        )

    def cues(self, learns: bool = True) -> Cues:
        """As tracking would find them. Each detection's `rows` is its place in the clip."""
        found = replace(self.detections, rows=np.arange(len(self.detections)))
        tracklets = sure_tracklets(found, self.scene.fps)
        camera = self.camera or CameraPath.of(
            self.scene, camera_shifts(found, tracklets, self.scene)
        )
        return learn_cues(self.scene, found, tracklets, camera, self._visual(tracklets), learns)

    def _visual(self, tracklets: Array) -> VisualFeatures | None:
        """Each crop goes to one of the boxes that it stands for."""
        frames, embedded, embeddings = (
            self.detections.frames,
            np.empty(0, np.int64),
            np.empty((0, 1), "f4"),
        )
        if self.crops is not None and self.embeddings is not None:
            crops, embedded = np.unique(self.crops, return_index=True)
            embedded = embedded[crops >= 0]
            slots = frames[embedded] // max(1, int(_CROP_SECONDS * self.scene.fps))
            embedded = np.sort(embedded[np.unique((tracklets[embedded] << 32) + slots, True)[1]])
            embeddings = self.embeddings[self.crops[embedded]]
        elif self.camera is None:
            return None
        shifts = np.full((self.scene.length + 1, 2), 0.0 if self.camera else np.nan)
        nearest = nearest_embedded(frames, tracklets, embedded)
        return VisualFeatures(embeddings, nearest, embedded, shifts, False, np.inf)
