import numpy as np
import pytest

from lift._data import Scene, Tracks
from lift._features.camera.path import CameraPath
from lift._io.results.summary_reader import Summary
from lift._render.report.gallery import Gallery
from lift._render.report.timeline import track_entries
from lift._render.subject import Subject

SCENE = Scene(10.0, 40, 640, 480)


def test_the_path_of_one_who_stands_before_a_panning_camera_is_a_point():
    camera = CameraPath.of(SCENE, np.tile([-6.0, 1.0], (41, 1)), np.full(41, 1.005 + 0.002j))
    frames, ones = np.arange(1, 41), np.ones(40, np.int64)
    boxes = camera.seen(frames, np.tile([400.0, 200, 40, 100], (40, 1)))
    tracks = Tracks(frames, ones, boxes, 1.0 * ones, 0 * ones, frames)

    def path(samples):
        summary = Summary(format=1, objective=0, camera=[(int(f), *rest) for f, *rest in samples])
        subject = Subject("pan", SCENE, tracks, summary=summary)
        return np.array(track_entries(subject, Gallery(SCENE, 0.5), 20)[0]["path"])

    x, y, width, height = boxes[19]
    steadied = path(camera.samples(100).tolist())
    assert steadied == pytest.approx(
        np.tile([x + width / 2, y + height], (len(steadied), 1)), abs=1
    )
    assert np.ptp(path([])[:, 0]) > 150
