"""Tiny models with random weights, against transformers' own pipeline."""

import json
import shutil

import numpy as np
import pytest
import torch
from PIL import Image

from lift._config.detector import DetectorSettings
from lift._detect.choice import choose_detector
from lift._detect.detector import DETR_WEIGHTS
from lift._errors import LiftError

transformers = pytest.importorskip("transformers")
IMAGE = np.random.default_rng(0).integers(0, 256, (80, 120, 3), np.uint8)
NO_BOXES = np.empty((0, 4))
NAMES = {0: "cod", 1: "eel"}


def yolos():
    config = transformers.YolosConfig(
        hidden_size=16,
        num_hidden_layers=1,
        num_attention_heads=2,
        intermediate_size=16,
        image_size=[64, 96],
        num_detection_tokens=5,
        initializer_range=0.2,
        id2label=NAMES,
    )
    return config, transformers.YolosImageProcessor(size={"shortest_edge": 64, "longest_edge": 96})


def resnet(*stages):
    return transformers.ResNetConfig(
        embedding_size=8, hidden_sizes=[8] * 4, depths=[1] * 4, out_indices=list(stages)
    )


def rt_detr():
    config = transformers.RTDetrConfig(
        backbone_config=resnet(2, 3, 4),
        encoder_in_channels=[8] * 3,
        decoder_in_channels=[32] * 3,
        encoder_hidden_dim=32,
        d_model=32,
        encoder_ffn_dim=16,
        decoder_ffn_dim=16,
        decoder_layers=1,
        num_queries=5,
        id2label=NAMES,
    )
    return config, transformers.RTDetrImageProcessor(size={"height": 64, "width": 64})


def detr():
    config = transformers.DetrConfig(
        backbone_config=resnet(4),
        d_model=32,
        encoder_layers=1,
        decoder_layers=1,
        encoder_ffn_dim=16,
        decoder_ffn_dim=16,
        num_queries=5,
        id2label=NAMES,
    )
    return config, transformers.DetrImageProcessor()


def saved(make, folder):
    torch.manual_seed(0)
    config, processor = make()
    transformers.AutoModelForObjectDetection.from_config(config).save_pretrained(folder)
    processor.save_pretrained(folder)
    return folder


def detector(folder, **settings):
    return choose_detector(DetectorSettings(model=str(folder), **settings))


@pytest.fixture
def folder(tmp_path):
    return saved(yolos, tmp_path / "model")


@pytest.mark.parametrize("make", [yolos, rt_detr])
def test_a_model_gives_the_boxes_of_its_own_post_processing(tmp_path, make):
    seen = detector(saved(make, tmp_path)).load("cpu")(IMAGE, NO_BOXES)
    model = transformers.AutoModelForObjectDetection.from_pretrained(tmp_path).eval()
    processor = make()[1]
    with torch.inference_mode():
        outputs = model(**processor(Image.fromarray(IMAGE[..., ::-1]), return_tensors="pt"))
    (own,) = processor.post_process_object_detection(outputs, 0.05, [(80, 120)])
    assert len(seen) == len(own["scores"]) > 0
    np.testing.assert_allclose(seen.boxes[:, :2], own["boxes"][:, :2], atol=1e-3)
    np.testing.assert_allclose(
        seen.boxes[:, :2] + seen.boxes[:, 2:], own["boxes"][:, 2:], atol=1e-3
    )
    np.testing.assert_allclose(seen.scores, own["scores"], atol=1e-5)
    assert seen.classes.tolist() == own["labels"].tolist()
    assert detector(tmp_path).class_names() == NAMES


def test_a_detr_is_run_as_lifts_own_but_with_its_own_names(tmp_path):
    named = detector(saved(detr, tmp_path), size=64)
    built_in = choose_detector(DetectorSettings(checkpoint=str(tmp_path), size=64))
    ours, theirs = (one.load("cpu")(IMAGE, NO_BOXES) for one in (named, built_in))
    assert len(ours)
    np.testing.assert_equal(ours.arrays(), theirs.arrays())
    assert named.class_names() == NAMES
    assert detector(DETR_WEIGHTS) == choose_detector(DetectorSettings())


@pytest.mark.filterwarnings("ignore")
def test_an_exported_detr_gives_the_same_boxes_in_every_tile(tmp_path, monkeypatch):
    pytest.importorskip("onnxruntime")
    monkeypatch.setattr("lift._detect.networks.detr.fast_bfloat16", lambda device: False)
    model = transformers.DetrForObjectDetection.from_pretrained(saved(detr, tmp_path)).eval()
    torch.onnx.export(
        model,
        (torch.zeros(1, 3, 96, 128),),
        tmp_path / "detr.onnx",
        input_names=["pixel_values"],
        output_names=["logits", "pred_boxes"],
        dynamic_axes={"pixel_values": {2: "height", 3: "width"}},
        dynamo=False,
    )
    own, copy = detector(tmp_path, size=64), detector(tmp_path / "detr.onnx", size=64)
    expected, seen = (one.load("cpu")(IMAGE[:50], NO_BOXES) for one in (own, copy))
    assert len(seen) == len(expected) > 10  # more than one tile gives
    np.testing.assert_allclose(seen.boxes, expected.boxes, atol=0.01)
    np.testing.assert_allclose(seen.scores, expected.scores, atol=1e-4)
    assert copy.class_names() == NAMES


def test_the_size_reaches_the_processor(folder):
    functions = (detector(folder, size=size).load("cpu") for size in (None, 64, 128))
    unset, same, larger = (detect(IMAGE, NO_BOXES).scores.tolist() for detect in functions)
    assert unset == same != larger


def test_the_cache_key_follows_the_content_of_the_folder(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    keys = [detector(copy).identity()]
    assert keys == [detector(folder).identity()]
    for name in ("config.json", "preprocessor_config.json", "model.safetensors"):
        (copy / name).write_bytes((copy / name).read_bytes() + b" ")
        keys.append(detector(copy).identity())
    assert len(set(keys)) == 4


def test_a_hub_name_is_fetched_file_by_file(folder, monkeypatch):
    monkeypatch.setattr("lift._io.weights.hub._from_hub", lambda _, name, __: folder / name)
    assert detector("owner/fish").identity() == detector(folder).identity()


def test_pickled_weights_are_refused(folder):
    (folder / "model.safetensors").rename(folder / "pytorch_model.bin")
    with pytest.raises(LiftError, match="does not open pickled weights"):
        detector(folder).identity()
    with pytest.raises(LiftError, match=r"no file named model\.safetensors"):
        detector(folder).load("cpu")


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"model_type": "vit"}, "Unrecognized configuration"),
        ({"num_hidden_layers": 2}, "no weights that fit"),
        ({"intermediate_size": 8}, "no weights that fit"),
        ({"model_type": "mine", "auto_map": {"AutoConfig": "mine.Config"}}, "custom code"),
    ],
)
def test_what_is_no_whole_detector_is_refused(folder, change, reason):
    config = json.loads((folder / "config.json").read_text())
    (folder / "config.json").write_text(json.dumps(config | change))
    with pytest.raises(LiftError, match=f"cannot load this as an object detector .*{reason}"):
        detector(folder).load("cpu")


@pytest.mark.parametrize("size", [None, 128])
def test_the_boxes_of_a_model_that_pads_count_in_the_padded_image(tmp_path, size):
    def padded(side=64):
        fitted, square = {"max_height": side, "max_width": side}, {"height": side, "width": side}
        return detr()[0], transformers.DetrImageProcessor(size=fitted, pad_size=square)

    image = IMAGE[:60]
    seen = detector(saved(padded, tmp_path), size=size).load("cpu")(image, NO_BOXES)
    model = transformers.AutoModelForObjectDetection.from_pretrained(tmp_path).eval()
    processor = padded(size or 64)[1]
    with torch.inference_mode():
        outputs = model(**processor(Image.fromarray(image[..., ::-1]), return_tensors="pt"))
    (own,) = processor.post_process_object_detection(outputs, 0.05, [(120, 120)])
    assert len(seen) > 0
    np.testing.assert_allclose(
        seen.boxes[:, :2] + seen.boxes[:, 2:], own["boxes"][:, 2:], atol=1e-3
    )


def test_a_folder_from_transformers_4_loads_without_the_hub(tmp_path, monkeypatch):
    def with_timm():
        options = detr()[0].to_dict() | {"backbone_config": None, "backbone": "resnet10t"}
        return transformers.DetrConfig(**options), detr()[1]

    expected = detector(saved(with_timm, tmp_path), size=64).load("cpu")(IMAGE, NO_BOXES)
    config = json.loads((tmp_path / "config.json").read_text())
    config |= {"backbone_config": None, "backbone": "resnet10t", "use_timm_backbone": True}
    config |= {"backbone_kwargs": {"in_chans": 3, "out_indices": [1, 2, 3, 4]}}
    (tmp_path / "config.json").write_text(json.dumps(config | {"use_pretrained_backbone": True}))
    monkeypatch.setattr("huggingface_hub.HfApi.repo_exists", lambda *_, **__: pytest.fail("asked"))
    seen = detector(tmp_path, size=64).load("cpu")(IMAGE, NO_BOXES)
    np.testing.assert_equal(seen.arrays(), expected.arrays())


def test_nobody_is_told_to_delete_their_own_model(folder):
    (folder / "model.safetensors").write_bytes(b"cut off")
    with pytest.raises(LiftError) as caught:
        detector(folder).load("cpu")
    assert "delete" not in str(caught.value).replace(str(folder), "")
