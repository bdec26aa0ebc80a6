"""An ONNX file as the re-id network."""

import numpy as np
import pytest
from onnx_graphs import write_fixed, write_mean_colour
from visual_scenes import walk

from lift._config.features import CameraSettings, ReidSettings
from lift._errors import LiftError
from lift._features.appearance.embedder import Embedder
from lift._io.weights.onnx_session import OnnxSession
from lift._pipeline.visual import visual_features


@pytest.mark.parametrize(
    ("shape", "dtype"), [(["n", 3, "h", "w"], "float32"), ([2, 3, 8, 8], "float16")]
)
def test_it_gets_normalised_rgb_in_its_own_batches_and_needs_no_trust(tmp_path, shape, dtype):
    path = write_mean_colour(tmp_path / "net.onnx", shape, dtype)
    reds = np.array([0, 51, 102, 153, 255])
    crops = [np.full((16, 8, 3), (0, 0, red), np.uint8) for red in reds]
    described = Embedder(path, ReidSettings(adapt=False), "cpu").embed(crops)
    assert described.shape == (5, 3)
    np.testing.assert_allclose(described[:, 0], (reds / 255 - 0.485) / 0.229, atol=0.02)


def test_crops_are_cut_upright_at_the_files_size(tmp_path, monkeypatch):
    shapes, run = set(), OnnxSession.__call__
    monkeypatch.setattr(
        OnnxSession, "__call__", lambda self, x: shapes.add(x["crops"].shape[2:]) or run(self, x)
    )
    context, detections, tracklets = walk(tmp_path, length=4)
    reid = ReidSettings(model=str(write_mean_colour(tmp_path / "net.onnx", ["n", 3, 128, "w"])))
    features, *_ = visual_features(
        context, detections, tracklets, reid, CameraSettings(method="none")
    )
    assert shapes == {(128, 64)}
    assert len(features.embeddings) >= 3


def test_a_detector_is_no_reid_network(tmp_path):
    path = write_fixed(tmp_path / "net.onnx", {"output0": np.zeros((1, 6, 84))})
    with pytest.raises(LiftError, match=r"no re-id network\. .* 'output0' float32 \[1, 6, 84\]"):
        Embedder(path, ReidSettings(), "cpu").embed([np.zeros((16, 8, 3), np.uint8)])
