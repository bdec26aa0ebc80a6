from fractions import Fraction
from urllib.error import URLError

import numpy as np
import pytest
import torch
from safetensors.torch import save_file
from torchvision.models import WeightsEnum
from torchvision.models.detection import FasterRCNN, FasterRCNN_ResNet50_FPN_Weights
from torchvision.models.detection.backbone_utils import resnet_fpn_backbone
from torchvision.ops import box_convert

from lift._config.detector import DetectorSettings
from lift._data import FILLED
from lift._detect.agreement import verify_by_box_head
from lift._detect.choice import choose_detector
from lift._detect.coco import CLASSES
from lift._detect.findings import findings
from lift._detect.networks.faster_rcnn import FasterRcnnNetwork, model_from
from lift._errors import LiftError

IMAGE = np.random.default_rng(0).integers(0, 256, (128, 192, 3), np.uint8)
BOXES = np.array([[30.0, 20, 30, 70], [100, 40, 50, 60]])
CPU = torch.device("cpu")
SIZE = 64  # half the image's height


@pytest.fixture(scope="module")
def model():
    """Two classes, as in Tracktor's checkpoint, and seeded random weights."""
    torch.manual_seed(0)
    backbone = resnet_fpn_backbone(backbone_name="resnet50", weights=None)
    for name, buffer in backbone.named_buffers():
        if name.endswith("running_var"):
            buffer.fill_(4)  # untrained, the activations would explode
    return FasterRCNN(backbone, 2, min_size=SIZE, rpn_post_nms_top_n_test=20).eval()


def forward(model):
    """torchvision's own pass, as x, y, width, height and scores."""
    with torch.inference_mode():
        (output,) = model([torch.from_numpy(IMAGE[..., ::-1].copy()).permute(2, 0, 1) / 255])
    return box_convert(output["boxes"], "xyxy", "xywh").numpy(), output["scores"].numpy()


def test_its_own_finds_equal_the_forward_pass_of_torchvision(model):
    boxes, scores = forward(model)
    seen = FasterRcnnNetwork(model, SIZE, CPU).detect(IMAGE, BOXES)
    own = seen.take(seen.rows == FILLED)
    assert len(own) > 1
    np.testing.assert_allclose(own.boxes, boxes, atol=1e-3)
    np.testing.assert_allclose(own.scores, scores, atol=1e-6)


def test_corrected_boxes_equal_the_forward_pass_with_them_as_proposals(model, monkeypatch):
    seen = FasterRcnnNetwork(model, SIZE, CPU).detect(IMAGE, BOXES)
    verification = verify_by_box_head(findings(BOXES, np.ones(2), np.ones(2)), seen)
    boxes, scores = verification.boxes, verification.scores

    proposals = box_convert(torch.tensor(BOXES / 2, dtype=torch.float32), "xywh", "xyxy")
    monkeypatch.setattr(model.rpn, "forward", lambda *arguments: ([proposals], {}))
    expected_boxes, expected_scores = forward(model)
    order = np.argsort(expected_boxes[:, 0])
    assert np.abs(boxes - BOXES).max() > 0.01
    np.testing.assert_allclose(boxes, expected_boxes[order], atol=1e-3)
    np.testing.assert_allclose(scores, expected_scores[order], atol=1e-6)


@pytest.mark.parametrize("name", ["weights.safetensors", "tracktor.model"])
def test_a_checkpoint_loads_with_its_number_of_classes(model, tmp_path, name):
    weights = model.state_dict()
    if name.endswith(".safetensors"):
        save_file(weights, tmp_path / name)
    else:  # as torchvision 0.3 named and saved them
        old = {
            key.replace("conv.0.0.", "conv.").replace(".0.weight", ".weight", "fpn" in key): value
            for key, value in weights.items()
        }
        old = {k.replace(".0.bias", ".bias", "fpn" in k): value for k, value in old.items()}
        assert "backbone.fpn.inner_blocks.0.weight" in old
        torch.save(old, tmp_path / name, _use_new_zipfile_serialization=False)
    loaded = model_from(tmp_path / name).state_dict()
    assert loaded.keys() == weights.keys()
    assert all(torch.equal(loaded[key], weights[key]) for key in weights)


@pytest.mark.parametrize(
    ("content", "message"),
    [({"epoch": Fraction(1, 2)}, "more than tensors"), ({"a": torch.ones(1)}, "not the weights")],
)
def test_other_files_are_refused(tmp_path, content, message):
    torch.save(content, tmp_path / "other.pth")
    with pytest.raises(LiftError, match=message):
        model_from(tmp_path / "other.pth")


def test_auto_leaves_a_gpu_that_fails(model, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr("lift._torch._probe", lambda device: None)
    monkeypatch.setattr("lift._torch._best_device", lambda: "cuda:99")
    save_file(model.state_dict(), tmp_path / "model.safetensors")
    settings = DetectorSettings(network="faster_rcnn", checkpoint=str(tmp_path), size=SIZE)
    seen = choose_detector(settings).load("auto")(IMAGE[:32, :32], BOXES / 5)
    assert set(seen.rows) >= {0, 1}
    assert "cuda:99 fails" in caplog.text


def test_a_failed_download_names_both_remedies(monkeypatch):
    def refuse(*arguments, **options):
        raise URLError("no route to host")

    monkeypatch.setattr(WeightsEnum, "get_state_dict", refuse)
    with pytest.raises(LiftError, match=r"detector\.checkpoint .* detector\.network=detr"):
        choose_detector(DetectorSettings(network="faster_rcnn")).load("cpu")


def test_class_numbers_are_those_of_torchvision():
    names = FasterRCNN_ResNet50_FPN_Weights.COCO_V1.meta["categories"]
    assert len(CLASSES) == 80
    assert {name: names.index(name) for name in CLASSES} == CLASSES
