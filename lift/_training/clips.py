"""A labelled clip: boxes, their ground truth, and what its frames showed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from lift._data import Array, Detections, GroundTruth, Scene
from lift._features.appearance.embeddings import NO_APPEARANCE, Appearance
from lift._features.camera.from_boxes import camera_shifts
from lift._features.camera.path import CameraPath
from lift._features.cues import Cues
from lift._features.motion.sure import sure_tracklets
from lift._features.video_model import fit_video_model
from lift._features.window import Window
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
    def of(cls, video: str, window: Window, truth: GroundTruth) -> Self:
        found = window.detections
        clip = cls(video, window.scene, found, truth, label_detections(found, truth))
        if len(window.appearance):
            clip = replace(clip, embeddings=window.appearance.embeddings, crops=window.embedding_of)
        return replace(clip, camera=window.camera) if window.camera.measured else clip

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
        if self.camera is None:
            camera = CameraPath.of(self.scene, camera_shifts(found, tracklets, self.scene))
        else:  # a variation may be faster than the video was
            camera = replace(self.camera, measured=True, static=False, max_speed=np.inf)
        window = Window.of(self.scene, found, tracklets, camera, self._appearance(tracklets))
        return Cues(window, fit_video_model(window, learns))

    def _appearance(self, tracklets: Array) -> Appearance:
        """Each crop goes to one of the boxes that it stands for."""
        if self.crops is None or self.embeddings is None:
            return NO_APPEARANCE
        crops, embedded = np.unique(self.crops, return_index=True)
        embedded = embedded[crops >= 0]
        slots = self.detections.frames[embedded] // max(1, int(_CROP_SECONDS * self.scene.fps))
        embedded = np.sort(embedded[np.unique((tracklets[embedded] << 32) + slots, True)[1]])
        return Appearance(self.embeddings[self.crops[embedded]], embedded)
