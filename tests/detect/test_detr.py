import shutil
from dataclasses import replace

import cv2
import huggingface_hub
import numpy as np
import pytest
import torch

import lift
from lift._boxes import iou_matrix
from lift._config.detector import DetectorSettings
from lift._detect.choice import choose_detector
from lift._detect.coco import CLASSES
from lift._detect.detector import DETR_WEIGHTS
from lift._errors import LiftError
from lift._io.boxes.motchallenge import read_ground_truth
from lift._io.weights.hub import fetch
from lift._torch import map_on_threads

transformers = pytest.importorskip("transformers")
NO_BOXES = np.empty((0, 4))


@pytest.fixture(scope="module")
def folder():
    try:
        fetch(DETR_WEIGHTS, "config.json", "detector.checkpoint")
        return fetch(DETR_WEIGHTS, "model.safetensors", "detector.checkpoint").parent
    except LiftError:
        pytest.skip("DETR's weights cannot be downloaded")


@pytest.fixture(scope="module")
def detect(folder):
    return choose_detector(DetectorSettings(size=320)).load("cpu")


@pytest.fixture(scope="module")
def street(reference):
    """An image, and the boxes of the people in it."""
    sequence = reference / "MOT15" / "TUD-Stadtmitte"
    truth = read_ground_truth(sequence / "gt" / "gt.txt")
    return cv2.imread(str(sequence / "img1" / "000001.jpg")), truth.boxes[truth.frames == 1]


def people(found):
    return found.boxes[(found.classes == CLASSES["person"]) & (found.scores > 0.93)]


@pytest.mark.parametrize("runtime", ["torch", "onnxruntime"])
def test_the_rearranged_network_equals_the_forward_pass_of_transformers(folder, runtime):
    from lift._detect.networks.detr import DetrNetwork
    from lift._detect.networks.detr_graph.network import DetrGraph

    if runtime == "torch":
        network = DetrNetwork(folder, 96, torch.device("cpu"), full=True)
    else:
        network = DetrGraph(folder / "model.safetensors", 96, quantised=False)
    rgb = np.random.default_rng(0).integers(0, 256, (96, 130, 3), np.uint8)
    probabilities, boxes = network.forward(rgb)

    model = transformers.DetrForObjectDetection.from_pretrained(folder).eval()
    inputs = transformers.DetrImageProcessor(do_resize=False)(images=rgb, return_tensors="pt")
    with torch.inference_mode():
        expected = model(**inputs)
    np.testing.assert_allclose(probabilities, expected.logits[0].softmax(-1)[:, :-1], atol=1e-3)
    np.testing.assert_allclose(boxes, expected.pred_boxes[0], atol=1e-3)
    assert {name: model.config.label2id[name] for name in CLASSES} == CLASSES


def test_it_finds_the_people_in_both_tiles_of_a_wide_frame(detect, street):
    image, truth = street
    both = np.vstack([truth, truth + np.array([image.shape[1], 0, 0, 0])])
    found = people(detect(np.hstack([image, image])[:, :1150], NO_BOXES))
    shown = both[both[:, 0] + both[:, 2] < 1150]
    assert (iou_matrix(shown, found).max(axis=1) > 0.5).mean() >= 0.7
    assert (iou_matrix(found, both).max(axis=1) > 0.4).mean() >= 0.8


def test_eight_bits_find_the_same_people_as_full_precision(detect, street):
    full = choose_detector(DetectorSettings(size=320, precision="full")).load("cpu")
    found, expected = detect(street[0], NO_BOXES), full(street[0], NO_BOXES)
    plain = people(expected.take(expected.scores > 0.99))
    assert len(plain) >= 4
    assert iou_matrix(plain, people(found)).max(axis=1).min() > 0.75
    assert found.scores.tobytes() != expected.scores.tobytes()


@pytest.mark.filterwarnings("ignore")  # the exporter's, about tracing
def test_an_exported_copy_gives_the_same_tracks(folder, reference, tmp_path):
    model = transformers.DetrForObjectDetection.from_pretrained(folder).eval()
    torch.onnx.export(
        *(model, (torch.zeros(1, 3, 96, 128),), tmp_path / "detr.onnx"),
        input_names=["pixel_values"],
        output_names=["logits", "pred_boxes"],
        dynamic_axes={"pixel_values": {2: "height", 3: "width"}},
        dynamo=False,
    )
    paths = sorted((reference / "MOT15").glob("TUD-Stadtmitte/img1/*.jpg"))[:11]
    images = [cv2.imread(str(path)) for path in paths]
    config = {"detector.size": 256, "detector.precision": "full", "reid.enabled": False}
    own = lift.track(None, images, 25, config)
    exported = lift.track(None, images, 25, config, detector=tmp_path / "detr.onnx")
    assert own["id"].nunique() >= 4
    np.testing.assert_allclose(exported.to_numpy(float), own.to_numpy(float), atol=0.5)


def test_the_number_of_threads_changes_nothing(detect, street):
    available, results = torch.get_num_threads(), []
    for threads in (1, 3):
        torch.set_num_threads(threads)
        results += map_on_threads(lambda image: detect(image, NO_BOXES), [street[0]])
        assert torch.get_num_threads() == threads
    torch.set_num_threads(available)
    assert results[0].boxes.tobytes() == results[1].boxes.tobytes()


def test_a_gpu_that_fails_is_not_taken_for_damaged_weights(folder, monkeypatch):
    monkeypatch.setattr("lift._torch._probe", lambda device: None)
    with pytest.raises(LiftError, match=r"^--device cuda:99: the network runs on the CPU"):
        choose_detector(DetectorSettings()).load("cuda:99")


def test_a_damaged_model_is_named(folder, tmp_path):
    shutil.copy(folder / "config.json", tmp_path)
    (tmp_path / "model.safetensors").write_bytes(b"cut short")
    with pytest.raises(LiftError, match="not a whole DETR model"):
        choose_detector(DetectorSettings(checkpoint=str(tmp_path))).load("cpu")


def test_a_damaged_download_is_named(tmp_path):
    from lift._detect.networks.detr_graph.network import DetrGraph

    (tmp_path / "model.safetensors").write_bytes(b"cut short")
    with pytest.raises(LiftError, match=r"model\.safetensors: this download is damaged"):
        DetrGraph(tmp_path / "model.safetensors", 96, quantised=True)


def test_a_failed_download_names_the_setting(monkeypatch):
    def refuse(*arguments, **options):
        raise OSError("no route to host")

    monkeypatch.setattr(
        huggingface_hub, "try_to_load_from_cache", lambda *arguments, **options: None
    )
    monkeypatch.setattr(huggingface_hub, "hf_hub_download", refuse)
    with pytest.raises(LiftError, match=r"Cannot download .* detector\.checkpoint"):
        choose_detector(DetectorSettings()).load("cpu")


def test_the_cache_key_follows_the_content_of_a_checkpoint(tmp_path):
    for name, content in (("a", b"1"), ("b", b"1"), ("c", b"2")):
        (tmp_path / name).write_bytes(content)
    detector = choose_detector(DetectorSettings())
    a, b, c = (replace(detector, checkpoint=str(tmp_path / name)).identity() for name in "abc")
    assert a == b
    assert len({a, c, detector.identity(), replace(detector, size=600).identity()}) == 4
