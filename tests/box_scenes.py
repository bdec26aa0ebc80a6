"""Small scenes of boxes on straight paths, for the tests of the stages that need no frames."""

from dataclasses import replace

import numpy as np

from lift._associate.detection_problem import DetectionPaths
from lift._associate.linking import link
from lift._config.settings import Settings
from lift._data import Detections, Scene
from lift._features.appearance.embeddings import NO_APPEARANCE, Appearance
from lift._features.camera.from_boxes import camera_shifts
from lift._features.camera.path import CameraPath
from lift._features.cues import Cues
from lift._features.motion.sure import sure_tracklets
from lift._features.video_model import fit_video_model
from lift._features.window import Window
from lift._ldp.method import Solver
from lift._pipeline.models import load_model


def walker(frames, x, y=300.0, speed=3.0, score=0.9, size=(40.0, 100.0), kind=0):
    """Rows of frame, x, y, width, height, score and class. `x` is the position at frame 0."""
    return np.array([(f, x + speed * f, y, *size, score, kind) for f in frames], float)


def detections_of(*walkers):
    table = np.concatenate(walkers)
    order = np.argsort(table[:, 0], kind="stable")
    table = table[order]
    frames, classes = table[:, 0].astype(np.int64), table[:, 6].astype(np.int64)
    return Detections(frames, table[:, 1:5].copy(), table[:, 5].copy(), classes, order)


def cues_of(*walkers, fps=30.0, length=None, looks=None, shifts=None, scale=1, **camera):
    """`looks` embed every box. `shifts` and the rest are what the frames show of the camera."""
    found = detections_of(*walkers)
    found.boxes[:] *= scale
    scene = Scene(fps, length or int(found.frames.max()), 1920 * scale, 1080 * scale)
    tracklets, appearance = sure_tracklets(found, fps), NO_APPEARANCE
    if looks is not None:
        appearance = Appearance(looks.astype(np.float32), np.arange(len(found)))
        shifts = np.zeros((scene.length + 1, 2))
    if shifts is None:
        path = CameraPath.of(scene, camera_shifts(found, tracklets, scene))
    else:
        path = replace(CameraPath.of(scene, shifts), measured=True, **camera)
    window = Window.of(scene, found, tracklets, path, appearance)
    return Cues(window, fit_video_model(window))


def linked(cues, tracklets=None, **link_settings):
    """The levels' result, from these tracklets or the sure ones."""
    settings = Settings.model_validate({"link": link_settings})
    labels = cues.window.tracklets if tracklets is None else tracklets
    return link(cues, DetectionPaths(labels, labels), shipped_model(), Solver().solve, settings)


def owners(cues, *walkers):
    """For each detection, which of the `walkers` it came from."""
    sizes = [len(rows) for rows in walkers]
    return np.repeat(np.arange(len(sizes)), sizes)[cues.detections.rows]


def shipped_model():
    return load_model(Settings())
