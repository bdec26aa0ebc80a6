"""Small scenes of boxes on straight paths, for the tests of the stages that need no frames."""

import numpy as np

from lift._config.settings import Settings
from lift._data import Detections, Scene
from lift._features.camera.from_boxes import camera_shifts
from lift._features.cues import camera_path, learn_cues
from lift._features.motion.sure import sure_tracklets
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


def cues_of(*walkers, fps=30.0, length=None, visual=None, scale=1):
    found = detections_of(*walkers)
    found.boxes[:] *= scale
    scene = Scene(fps, length or int(found.frames.max()), 1920 * scale, 1080 * scale)
    tracklets = sure_tracklets(found, fps)
    camera = camera_path(scene, visual, lambda: camera_shifts(found, tracklets, scene))
    return learn_cues(scene, found, tracklets, camera, visual)


def owners(cues, *walkers):
    """For each detection, which of the `walkers` it came from."""
    sizes = [len(rows) for rows in walkers]
    return np.repeat(np.arange(len(sizes)), sizes)[cues.detections.rows]


def shipped_model():
    return load_model(Settings())[0]
