"""Each maker's layout, on graphs whose answers are known."""

import json
import shlex

import numpy as np
import pytest
from onnx_graphs import helper, port, write_fixed, write_graph, write_mean_colour

from lift._config.detector import DetectorSettings
from lift._detect.choice import choose_detector
from lift._errors import LiftError
from lift._io.weights.onnx_session import OnnxSession

# A 64 by 64 input shows this at half its size, with 8 rows of padding above it.
IMAGE = np.full((96, 128, 3), (255, 102, 0), np.uint8)
RGB = np.array([0, 0.4, 1])
NORMALISED = (RGB - [0.485, 0.456, 0.406]) / [0.229, 0.224, 0.225]
BOX = [32, 24, 32, 48]
CENTRED, CORNERS, SHARES = [24, 32, 16, 24], [16, 20, 32, 44], [0.375, 0.5, 0.25, 0.5]
NEARBY = [24.5, 32, 16, 24]
FISH = {"names": {0: "cod", 1: "eel"}}
SIZES = port("orig_target_sizes", "int64", [1, 2])
LOGIT = np.log(3)  # of 0.75


@pytest.fixture
def path(tmp_path):
    return tmp_path / "net.onnx"


@pytest.fixture
def fed(monkeypatch):
    """The inputs of each run."""
    inputs, run = [], OnnxSession.__call__
    monkeypatch.setattr(OnnxSession, "__call__", lambda self, x: inputs.append(x) or run(self, x))
    return inputs


def detector(path, **settings):
    return choose_detector(DetectorSettings(model=str(path), **settings))


def found(path, image=IMAGE, **settings):
    seen = detector(path, **settings).load("cpu")(image, np.empty((0, 4)))
    return np.column_stack([seen.boxes, seen.scores, seen.classes]).round(3).tolist()


def rows(*given, count=20):
    return np.pad(np.array(given, float), ((0, count - len(given)), (0, 0)))[None]


def columns(*given, count=20):
    return rows(*given, count=count).transpose(0, 2, 1)


PROTOTYPES = {"output1": np.zeros((1, 3, 4, 4))}
ULTRALYTICS = {
    "v8": (columns([*CENTRED, 0.1, 0.75], [*NEARBY, 0.1, 0.6]), FISH),
    "v8 unnamed": (columns([*CENTRED, 0.1, 0.75]), {}),
    "v8 segment": (columns([*CENTRED, 0.1, 0.75, 5, -5, 5]), FISH | {"task": "segment"}),
    "v8 pose": (columns([*CENTRED, 0.1, 0.75, 30, 30, 1]), FISH | {"kpt_shape": [1, 3]}),
    "v5": (rows([*CENTRED, 0.8, 0.1, 0.9375], [*NEARBY, 0.6, 0, 1]), {"names": ["cod", "eel"]}),
    "v5 unnamed": (rows([*CENTRED, 0.8, 0.1, 0.9375]), {}),
    "v10": (rows([*CORNERS, 0.75, 1]), FISH),
    "nms": (rows([*CORNERS, 0.75, 1], count=6), FISH | {"args": {"nms": True}}),
    "nms segment": (rows([*CORNERS, 0.75, 1, 5, -5, 5]), FISH | {"task": "segment"}),
    "rt-detr": (rows([*SHARES, 0.1, 0.75]), FISH),
    "rt-detr listed": (rows([*SHARES, 0.75, 1]), FISH),
}


@pytest.mark.parametrize("kind", ULTRALYTICS)
def test_each_of_ultralytics_heads_gives_the_box_in_the_frame(path, kind):
    output, metadata = ULTRALYTICS[kind]
    outputs = {"output0": output} | (PROTOTYPES if "segment" in kind else {})
    assert found(write_fixed(path, outputs, metadata=metadata)) == [[*BOX, 0.75, 1]]
    assert detector(path).class_names() == ({} if "unnamed" in kind else FISH["names"])


def test_a_yolov5_with_one_class_is_not_taken_for_finished_boxes(path):
    write_fixed(path, {"output0": rows([*CENTRED, 0.75, 1])}, metadata={"names": {0: "cod"}})
    assert found(path) == [[*BOX, 0.75, 0]]


def test_other_classes_are_not_suppressed_and_boxes_end_at_the_border(path):
    output = columns([*CENTRED, 0.9, 0], [*CENTRED, 0, 0.8], [60, 10, 16, 16, 0.7, 0])
    write_fixed(path, {"output0": output}, metadata=FISH)
    assert found(path) == [[*BOX, 0.9, 0], [*BOX, 0.8, 1], [104, 0, 24, 20, 0.7, 0]]


def test_an_empty_frame_gives_no_box(path):
    assert found(write_fixed(path, {"output0": np.zeros((1, 6, 20))}, metadata=FISH)) == []


def test_yolo_sees_rgb_centred_on_grey(path, fed):
    found(write_fixed(path, {"output0": ULTRALYTICS["v8"][0]}, metadata=FISH))
    expected = np.full((64, 64, 3), 114 / 255)
    expected[8:56] = RGB
    np.testing.assert_allclose(fed[-1]["images"][0].transpose(1, 2, 0), expected, atol=1e-6)


@pytest.mark.parametrize(("size", "shape"), [(None, (128, 160)), (192, (192, 256))])
def test_a_dynamic_yolo_is_padded_only_to_its_stride(path, fed, size, shape):
    metadata = FISH | {"imgsz": [160, 160], "stride": 32}
    write_fixed(path, {"output0": ULTRALYTICS["v8"][0]}, ("n", 3, "h", "w"), metadata=metadata)
    found(path, size=size)
    assert fed[-1]["images"].shape[2:] == shape


@pytest.mark.parametrize(("shape", "dtype"), [((4, 3, 64, 64), "float16"), ((1, 1, 64, 64), "f4")])
def test_half_precision_a_fixed_batch_and_grey_input_are_fed(path, shape, dtype):
    output = np.repeat(ULTRALYTICS["v8"][0], shape[0], axis=0)
    assert found(write_fixed(path, {"output0": output}, shape, dtype, FISH)) == [[*BOX, 0.75, 1]]


def test_eighty_unnamed_classes_are_cocos(path):
    write_fixed(path, {"output": np.zeros((1, 84, 84 * 4))}, (1, 3, 128, 128))
    names = detector(path).class_names()
    assert (names[0], names[2], names[79]) == ("person", "car", "toothbrush")


def test_names_are_read_and_never_run(path, tmp_path):
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"
    write_fixed(path, {"output0": ULTRALYTICS["v8"][0]}, metadata={"names": code})
    assert detector(path).class_names() == {}
    assert not (tmp_path / "ran").exists()


@pytest.mark.parametrize("remainder", ["mod", "sub"])
def test_rt_detr_gets_a_stretched_image_and_the_frames_width_first(path, fed, remainder):
    node = helper.make_node
    nodes = [
        node("Cast", ["orig_target_sizes"], ["extent"], to=1),
        node("Concat", ["extent", "extent"], ["extents"], axis=1),
        node("Mul", ["shares", "extents"], ["boxes"]),
        node("Identity", ["best"], ["scores"]),
    ]
    if remainder == "mod":
        nodes += [node("Mod", ["index", "classes"], ["labels"])]
    else:
        nodes += [
            node("Div", ["index", "classes"], ["query"]),
            node("Mul", ["query", "classes"], ["first"]),
            node("Sub", ["index", "first"], ["labels"]),
        ]
    outputs = [("labels", "int64", [1, 1]), ("boxes", "f4", [1, 1, 4]), ("scores", "f4", [1, 1])]
    constants = {"shares": np.float32([[[0.25, 0.25, 0.5, 0.75]]]), "best": np.float32([[0.75]])}
    inputs = [port("images", "f4", ["n", 3, 64, 64]), SIZES]
    constants |= {"index": [[162]], "classes": 80}
    write_graph(path, inputs, [port(*output) for output in outputs], nodes, constants)
    assert found(path) == [[*BOX, 0.75, 2]]
    assert detector(path).class_names()[2] == "car"
    np.testing.assert_allclose(fed[-1]["images"].mean(axis=(0, 2, 3)), RGB, atol=1e-4)


def queries(classes, best, names=("labels", "dets")):
    logits = np.full((1, 2, classes), -20.0)
    logits[0, 0, best] = LOGIT
    return dict(zip(names, (logits, rows(SHARES, SHARES, count=2)), strict=True))


def test_rf_detr_has_a_sigmoid_and_cocos_own_numbers(path, fed):
    assert found(write_fixed(path, queries(91, 90))) == [[*BOX, 0.75, 90]]
    assert detector(path).class_names()[90] == "toothbrush"
    np.testing.assert_allclose(fed[-1]["images"].mean(axis=(0, 2, 3)), NORMALISED, atol=1e-3)


def test_rf_detrs_metadata_gives_its_names_and_normalisation(path, fed):
    card = {"class_id_to_name": {"0": "cod", "1": "eel"}, "means": [0.5] * 3, "stds": [0.5] * 3}
    found(write_fixed(path, queries(3, 1), metadata={"rfdetr_inference": json.dumps(card)}))
    assert detector(path).class_names() == FISH["names"]
    np.testing.assert_allclose(fed[-1]["images"].mean(axis=(0, 2, 3)), 2 * RGB - 1, atol=1e-3)


def detr(classes):
    outputs = queries(classes, 1, ("logits", "pred_boxes"))
    outputs["logits"][..., -1] = 0
    outputs["logits"] += 5
    return outputs


@pytest.mark.parametrize(
    ("sides", "shown"), [(("h", "w"), (540, 720)), ((64, 80), (64, 80))], ids=["dynamic", "fixed"]
)
def test_detr_has_a_softmax_whose_last_class_is_nothing(path, fed, sides, shown):
    mask = port("pixel_mask", "int64", [1, *sides])
    assert found(write_fixed(path, detr(92), (1, 3, *sides), more=[mask])) == [[*BOX, 0.75, 1]]
    assert detector(path).class_names()[1] == "person"
    assert fed[-1]["images"].shape[2:] == fed[-1]["pixel_mask"].shape[1:] == shown
    np.testing.assert_allclose(fed[-1]["images"][0, :, 0, 0], NORMALISED, atol=1e-5)


@pytest.mark.parametrize(("width", "tiles"), [(64, 2), (128, 1)])
def test_detr_sees_a_wide_frame_in_tiles_unless_its_input_is_wide(path, width, tiles):
    assert len(found(write_fixed(path, detr(3), (1, 3, 64, width)), IMAGE[:64])) == tiles


def test_another_export_of_transformers_needs_its_settings_beside_it(path, fed):
    write_fixed(path, queries(2, 1, ("logits", "pred_boxes")), (1, 3, "h", "w"))
    with pytest.raises(LiftError, match=r"'logits' .* preprocessor_config\.json"):
        found(path)
    processor = {"do_normalize": False, "size": {"height": 32, "width": 48}}
    path.with_name("preprocessor_config.json").write_text(json.dumps(processor))
    path.with_name("config.json").write_text(json.dumps({"id2label": FISH["names"]}))
    assert found(path) == [[*BOX, 0.75, 1]]
    assert fed[-1]["images"].shape[2:] == (32, 48)
    np.testing.assert_allclose(fed[-1]["images"][0, :, 0, 0], RGB, atol=1e-6)
    before = detector(path).identity()
    assert detector(path).class_names() == FISH["names"]
    path.with_name("preprocessor_config.json").write_text('{"do_normalize": true}')
    assert detector(path).identity() != before


@pytest.mark.parametrize(
    ("outputs", "metadata"),
    [
        ({"output0": np.zeros((1, 1000))}, FISH),
        ({"output0": np.zeros((1, 9, 84))}, FISH),
        ({"output0": np.full((1, 17, 96), -3.0)}, {}),
        ({"output": np.zeros((1, 84, 85))}, {}),
        ({"dets": np.zeros((1, 9, 5)), "labels": np.zeros((1, 9), int)}, {}),
    ],
    ids=["classifier", "other classes", "features", "yolox", "mmdetection"],
)
def test_an_unknown_layout_is_shown(path, outputs, metadata):
    with pytest.raises(LiftError, match="no detector, or lift does not know") as caught:
        found(write_fixed(path, outputs, metadata=metadata))
    assert "Inputs: 'images' float32 [1, 3, 64, 64]." in str(caught.value)
    for name, output in outputs.items():
        assert f"{name!r} " in str(caught.value)
        assert str(list(output.shape)) in str(caught.value)


def test_oriented_boxes_are_refused_by_name(path):
    with pytest.raises(LiftError, match="oriented boxes"):
        found(write_fixed(path, {"output0": np.zeros((1, 7, 84))}, metadata=FISH | {"task": "obb"}))


def test_a_setting_gives_imagenets_colours_to_rt_detrs_layout(path, fed):
    outputs = {"labels": [[0]], "boxes": [[[0.0, 0, 9, 9]]], "scores": [[0.9]]}
    found(write_fixed(path, outputs, more=[SIZES]), normalise="imagenet")
    np.testing.assert_allclose(fed[-1]["images"].mean(axis=(0, 2, 3)), NORMALISED, atol=1e-3)
    assert detector(path).identity() != detector(path, normalise="imagenet").identity()


def test_a_model_that_was_trained_on_padded_images_gets_them(path, fed):
    mask = port("pixel_mask", "int64", [1, "h", "w"])
    write_fixed(path, detr(3), (1, 3, "h", "w"), more=[mask])
    processor = {
        "size": {"max_height": 64, "max_width": 64},
        "pad_size": {"height": 64, "width": 64},
    }
    path.with_name("preprocessor_config.json").write_text(json.dumps(processor))
    assert found(path) == [[32, 32, 32, 64, 0.75, 1]]  # shares of a square of 128 pixels
    assert fed[-1]["pixel_mask"][0].sum(0).tolist() == [48] * 64
    assert not fed[-1]["images"][:, :, 48:].any()


def test_a_gpu_that_the_runtime_lists_but_cannot_use_is_reported(path, monkeypatch, caplog):
    import onnxruntime

    real, both = onnxruntime.InferenceSession, ["CUDAExecutionProvider", "CPUExecutionProvider"]
    monkeypatch.setattr(onnxruntime, "get_available_providers", lambda: both)
    monkeypatch.setattr(onnxruntime, "InferenceSession", lambda m, o, _: real(m, o, both[1:]))
    detector(write_fixed(path, detr(3))).load("cuda")
    assert "--device cuda: ONNX Runtime cannot use it" in caplog.text


def test_the_command_shows_what_a_file_that_is_no_detector_holds(lift, path, tmp_path):
    import cv2

    (tmp_path / "clip").mkdir()
    for number in (1, 2):
        cv2.imwrite(str(tmp_path / "clip" / f"{number}.png"), IMAGE)
    write_mean_colour(path, ["n", 3, 8, 4])
    result = lift("track", tmp_path / "clip", "-o", tmp_path / "out", "--detector", path)
    assert result.exit_code != 0
    assert "'vector' float32 [?, 3]" in " ".join(result.stderr.split())


@pytest.mark.parametrize("content", [b"", b"not a network", b"PK\x03\x04\xff\xff"])
def test_a_damaged_file_is_named(path, content):
    path.write_bytes(content)
    with pytest.raises(LiftError, match=r"net\.onnx: this is not a whole ONNX file"):
        found(path)


def test_external_weights_are_part_of_the_cache_key(path):
    saving = {"save_as_external_data": True, "location": "weights", "size_threshold": 0}
    write_fixed(path, {"output0": ULTRALYTICS["v8"][0]}, metadata=FISH, **saving)
    before, weights = detector(path).identity(), path.with_name("weights")
    assert found(path) == [[*BOX, 0.75, 1]]
    weights.write_bytes(bytes(weights.stat().st_size))
    assert detector(path).identity() != before
    weights.unlink()
    with pytest.raises(LiftError, match="weights, which is missing"):
        detector(path).identity()


def test_a_plain_install_names_the_extra(path, monkeypatch):
    monkeypatch.setattr("lift._io.weights.onnx_file.find_spec", lambda name: None)
    with pytest.raises(LiftError, match=r"pip install '\.\[onnx\]'"):
        found(path)


def test_a_pickled_detector_gets_the_line_that_exports_it(tmp_path):
    path = tmp_path / "Ann's $best.pt"
    with pytest.raises(LiftError, match="does not open a pickled") as caught:
        detector(path)
    line = str(caught.value).splitlines()[1]
    assert shlex.split(line) == ["yolo", "export", f"model={path}", "format=onnx"]
