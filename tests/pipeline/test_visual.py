import pickle
import shutil
from dataclasses import dataclass, replace

import cv2
import numpy as np
import pytest
from visual_scenes import HEIGHT, WIDTH, detections_of, walk, write_resnet

from lift._boxes import match_by_frame
from lift._config.features import CameraSettings, ReidSettings
from lift._config.input import InputSettings
from lift._data import FILLED
from lift._errors import LiftError
from lift._features.appearance.embedder import Embedder
from lift._features.appearance.sampling import nearest_embedded
from lift._features.camera.from_frames import measured_path
from lift._features.camera.meter import unknown_measures
from lift._features.camera.path import CameraPath
from lift._features.motion.sure import sure_tracklets
from lift._io.boxes.motchallenge import read_ground_truth
from lift._io.files.store import Store, digest
from lift._io.sequences.inputs import find_inputs, load_sequence
from lift._io.settings import load_settings
from lift._io.weights.hub import fetch
from lift._pipeline import chunks
from lift._pipeline.context import Context
from lift._pipeline.run import Run
from lift._pipeline.visual import visual_features as measure

NO_REID, POINTS = ReidSettings(enabled=False), CameraSettings()
METHODS = ["points", "flow", "deepmatching"]


@pytest.fixture
def reid(tmp_path):
    return ReidSettings(model=write_resnet(tmp_path / "net.safetensors"))


@pytest.fixture(autouse=True)
def short_chunks(monkeypatch):
    monkeypatch.setattr(chunks, "_FRAMES", 5)


@dataclass(frozen=True)
class Found:
    embeddings: np.ndarray
    embedded: np.ndarray
    embedding_of: np.ndarray
    unknown: list  # the frames whose step was not measured
    camera: CameraPath
    shifts: np.ndarray


def visual_features(context, detections, tracklets, *settings):
    """The stage's result, and what follows from it if the boxes show no motion of the camera."""
    scene, (seen, _, measures) = (
        context.sequence.scene,
        measure(context, detections, tracklets, *settings),
    )
    measures = unknown_measures(scene.length + 1) if measures is None else measures
    camera = measured_path(measures, scene, np.zeros((scene.length + 1, 2)))
    nearest = nearest_embedded(detections.frames, tracklets, seen.embedded)
    unknown = (np.flatnonzero(np.isnan(measures["shift"][2:, 0])) + 2).tolist()
    return Found(seen.embeddings, seen.embedded, nearest, unknown, camera, camera.shifts(scene))


def without_frames(context):
    return replace(context, sequence=replace(context.sequence, frames=None))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", [1, 4])
def test_a_pan_is_measured_in_full_size_pixels(tmp_path, method, scale):
    scene = walk(tmp_path, 7, pan=(-5, 2), scale=scale)
    found = visual_features(*scene, NO_REID, CameraSettings(method=method))
    assert not found.camera.static
    assert not found.shifts[:2].any()
    np.testing.assert_allclose(found.shifts[2:] / scale, [[-5, 2]] * 6, atol=0.15)
    assert 5.2 < found.camera.max_speed / scale < 11


@pytest.mark.parametrize("method", METHODS)
def test_a_still_camera_has_no_drift_and_people_set_the_speed(tmp_path, method):
    found = visual_features(*walk(tmp_path, 7), NO_REID, CameraSettings(method=method))
    assert found.camera.static
    assert not found.shifts.any()
    assert 1.8 < found.camera.max_speed < 4


def test_a_zoom_is_not_a_still_camera(tmp_path):
    context, detections, tracklets = walk(tmp_path, people=0)
    images = context.sequence.frames.images
    for index, image in enumerate(images):
        zoom = cv2.getRotationMatrix2D((WIDTH / 2, HEIGHT / 2), 0, 1 + 0.003 * index)
        images[index] = cv2.warpAffine(image, zoom, (WIDTH, HEIGHT))
    found = visual_features(context, detections, tracklets, NO_REID, POINTS)
    assert np.abs(found.shifts).max() < 0.2
    assert not found.camera.static
    assert found.camera.gains[-1] == pytest.approx(1.033, abs=1e-3)


@pytest.mark.parametrize("first", [5, 6, 7])
def test_a_cut_is_found_on_either_side_of_a_seam(tmp_path, first):
    context, *rest = walk(tmp_path)
    images = context.sequence.frames.images
    images[first - 1 :] = [image[::-1].copy() for image in images[first - 1 :]]
    assert visual_features(context, *rest, NO_REID, POINTS).camera.cuts.tolist() == [first]


@pytest.mark.parametrize(("trusted", "size"), [(False, (48, 96)), (True, (96, 48))])
def test_wide_boxes_get_wide_crops_unless_the_network_may_be_torchscript(
    tmp_path, reid, monkeypatch, trusted, size
):
    context, detections, tracklets = walk(tmp_path, 2)
    detections.boxes[:, 2:] = 84, 36
    crops, embed = [], Embedder.embed
    monkeypatch.setattr(Embedder, "embed", lambda own, cut: crops.extend(cut) or embed(own, crops))
    reid = reid.model_copy(update={"trust_model": trusted})
    visual_features(context, detections, tracklets, reid, POINTS)
    assert {crop.shape[:2] for crop in crops} == {size}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(HEIGHT, WIDTH), (3, 5), (10, 400)])
def test_blank_or_tiny_images_leave_the_motion_unknown(tmp_path, method, shape):
    context, detections, tracklets = walk(tmp_path, 4)
    context.sequence.frames.images[:] = [np.zeros((*shape, 3), np.uint8)] * 4
    found = visual_features(context, detections, tracklets, NO_REID, CameraSettings(method=method))
    assert (found.unknown, found.camera.measured) == ([2, 3, 4], False)
    assert (found.camera.static, found.camera.max_speed) == (False, np.inf)


def test_people_are_recognised_across_broken_tracklets(tmp_path, reid):
    context, detections, people = walk(tmp_path)
    late = detections.frames > 6
    found = visual_features(context, detections, people + 3 * late, reid, POINTS)
    embeddings = found.embeddings[found.embedding_of]
    assert embeddings.dtype == np.float32
    nearest = (embeddings[~late] @ embeddings[late].T).argmax(axis=1)
    assert people[late][nearest].tolist() == people[~late].tolist()


def test_frames_are_decoded_once_apart_from_the_seams(tmp_path, reid):
    context, detections, tracklets = walk(tmp_path)
    for _ in range(2):
        visual_features(context, detections, tracklets, reid, POINTS)
    assert sorted(context.sequence.frames.reads) == sorted([*range(1, 13), 5, 10])


def test_a_killed_run_resumes_to_the_same_bytes(tmp_path, reid):
    whole = visual_features(*walk(tmp_path / "whole", pan=(2, 0)), reid, POINTS)
    context, detections, tracklets = walk(tmp_path / "killed", pan=(2, 0))

    def die(stage, done, total):
        if done == 10:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        visual_features(replace(context, progress=die), detections, tracklets, reid, POINTS)
    context.sequence.frames.reads.clear()
    assert digest(visual_features(context, detections, tracklets, reid, POINTS)) == digest(whole)
    assert context.sequence.frames.reads in ([10, 11, 12], [])  # a thread may have got there


def test_chunks_can_be_sent_away_and_run_in_any_order(tmp_path, reid):
    def backwards(function, items):
        function, items = pickle.loads(pickle.dumps((function, items)))
        return reversed([function(item) for item in reversed(items)])

    context, *rest = walk(tmp_path / "spread", pan=(2, 0))
    spread = visual_features(replace(context, spread=backwards), *rest, reid, POINTS)
    assert context.sequence.frames.reads == []
    assert digest(spread) == digest(visual_features(context, *rest, reid, POINTS))
    shutil.rmtree(tmp_path / "spread")
    assert digest(spread) == digest(visual_features(context, *rest, reid, POINTS))


def test_weights_enter_the_key_by_content(tmp_path, reid):
    context, *rest = walk(tmp_path, 4)
    first = visual_features(context, *rest, reid, POINTS)
    visual_features(context, *rest, ReidSettings(model=write_resnet(tmp_path / "copy")), POINTS)
    assert len(context.sequence.frames.reads) == 4
    write_resnet(tmp_path / "net.safetensors", seed=1)
    assert digest(visual_features(context, *rest, reid, POINTS)) != digest(first)


def test_missing_images_lose_only_their_own_features(tmp_path, reid, caplog):
    context, detections, tracklets = walk(tmp_path, pan=(2, 0))
    context.sequence.frames.images[4] = None
    found = visual_features(context, detections, tracklets, reid, POINTS)
    assert found.unknown == [5, 6]
    np.testing.assert_allclose(found.shifts[2:], [[2, 0]] * 11, atol=0.15)
    assert detections.frames[found.embedded].tolist() == [f for f in detections.frames if f != 5]
    assert tracklets[found.embedded[found.embedding_of]].tolist() == tracklets.tolist()
    assert "1 of 12 images are missing or corrupt, the first at frame 5" in caplog.text


def test_no_readable_image_gives_no_features(tmp_path, reid):
    context, detections, tracklets = walk(tmp_path, 3)
    context.sequence.frames.images[:] = [None] * 3
    found = visual_features(context, detections, tracklets, reid, POINTS)
    assert (len(found.embeddings), set(found.embedding_of), found.camera.static) == (0, {-1}, False)


def test_one_frame_with_a_box_out_of_view(tmp_path, reid):
    context, _, _ = walk(tmp_path, 1)
    detections = detections_of([1, 1], [[-9, -9, 30, 60], [900, 0, 30, 60]])
    found = visual_features(context, detections, np.arange(2), reid, POINTS)
    assert found.embedding_of.tolist() == [0, -1]
    assert found.shifts.tolist() == [[0, 0], [0, 0]]


def test_with_everything_off_nothing_is_read(tmp_path):
    context, *rest = walk(tmp_path, 3)
    reid = ReidSettings(enabled=False, model="missing.pt")
    found = visual_features(context, *rest, reid, CameraSettings(method="none"))
    assert (context.sequence.frames.reads, set(found.embedding_of)) == ([], {-1})


def test_own_embeddings_follow_the_rows_of_the_input(tmp_path):
    context, detections, tracklets = walk(tmp_path, 4)
    table = np.random.default_rng(0).normal(size=(12, 5))
    table[[0, 1]] = [[np.nan], [0]]
    np.save(tmp_path / "walk.npy", table)
    kept = replace(detections, rows=np.arange(12)[::-1].copy()).take(slice(2, None))
    kept.rows[0] = FILLED
    reid = ReidSettings(embeddings=str(tmp_path), adapt=False)
    found = visual_features(without_frames(context), kept, tracklets[2:], reid, POINTS)
    assert kept.rows[found.embedded].tolist() == [8, 7, 6, 5, 4, 3, 2]
    expected = table[8:1:-1] / np.linalg.norm(table[8:1:-1], axis=1, keepdims=True)
    np.testing.assert_allclose(found.embeddings, expected, rtol=1e-5)

    np.save(tmp_path / "walk.npy", -table)
    changed = visual_features(without_frames(context), kept, tracklets[2:], reid, POINTS)
    np.testing.assert_allclose(changed.embeddings, -expected, rtol=1e-5)


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda path: None, "cannot read it"),
        (lambda path: path.write_bytes(b""), "not a whole"),
        (lambda path: path.write_text("1,2,3\n4,5,6\n"), "not a whole"),
        (lambda path: np.save(path, np.array([{}] * 12)), "not a whole"),
        (lambda path: np.save(path, np.ones(12)), r"shape \(12,\)"),
        (lambda path: np.save(path, np.ones((11, 4))), "11 rows, but the detections end at row 12"),
    ],
)
def test_unusable_embeddings_are_named(tmp_path, write, message):
    write(tmp_path / "own.npy")
    with pytest.raises(LiftError, match=rf"own\.npy.*{message}"):
        visual_features(
            *walk(tmp_path, 4), ReidSettings(embeddings=str(tmp_path / "own.npy")), POINTS
        )


def test_real_people_are_found_again_a_second_later(reference, tmp_path, monkeypatch):
    try:
        fetch(ReidSettings().model, "model.safetensors", "reid.model")
    except LiftError as error:
        pytest.skip(str(error))
    monkeypatch.setattr(chunks, "_FRAMES", 200)
    folder = reference / "MOT15-frcnn" / "TUD-Campus"
    sequence = load_sequence(find_inputs([folder])[0], InputSettings())
    detections, truth = sequence.detections, read_ground_truth(folder / "gt" / "gt.txt")
    tracklets = sure_tracklets(detections, sequence.scene.fps)
    context = Context(sequence, Store(tmp_path))
    found = visual_features(context, detections, tracklets, ReidSettings(), POINTS)
    partners = match_by_frame(detections.frames, detections.boxes, truth.frames, truth.boxes)
    people, embeddings = truth.ids[partners], found.embeddings[found.embedding_of]
    right = []
    for row in np.flatnonzero(partners >= 0):
        later = np.flatnonzero((detections.frames == detections.frames[row] + 25) & (partners >= 0))
        if people[row] in people[later] and tracklets[row] not in tracklets[later]:
            right.append(
                people[later[(embeddings[later] @ embeddings[row]).argmax()]] == people[row]
            )
    assert found.camera.static
    assert len(right) > 30
    assert np.mean(right) > 0.85


@pytest.mark.parametrize(("pan", "filled"), [((0, 0), True), ((2, 0), False)])
def test_the_papers_interpolation_needs_a_static_camera(tmp_path, pan, filled):
    context, detections, _ = walk(tmp_path, pan=pan)
    seen = detections.take(~np.isin(detections.frames, [6, 7]))
    context = replace(context, sequence=replace(context.sequence, detections=seen))
    settings = load_settings({"reid.enabled": False, "post.fill": "linear_if_static"})
    assert len(Run(context, settings).tracks()) == len(detections if filled else seen)
