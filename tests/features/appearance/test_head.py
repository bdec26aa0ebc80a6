"""The head that each video trains, and the crops that it is shown."""

from functools import partial

import cv2
import numpy as np
import pytest
from visual_scenes import Film, detections_of, texture

from lift._associate.identity.rounds import is_useful
from lift._data import Scene
from lift._features.appearance import examples
from lift._features.appearance.examples import Crops, Examples
from lift._features.appearance.head import contrastive_loss
from lift._features.appearance.learning import learn_looks
from lift._features.foreground import Backdrop

NO_PAIRS = np.empty((0, 2), np.int64)


def test_the_gradients_are_those_of_the_loss():
    rng, groups = np.random.default_rng(0), np.repeat(np.arange(4), 3)
    layers, inputs = (rng.normal(size=(5, 7)), rng.normal(size=(7, 4))), rng.normal(size=(12, 5))
    pairs = (
        (groups[:, None] == groups) & ~np.eye(12, dtype=bool),
        abs(groups[:, None] - groups) == 1,
    )
    loss, gradients = contrastive_loss(layers, inputs, *pairs)
    for layer, gradient in zip(layers, gradients, strict=True):
        layer += (step := 1e-7 * rng.normal(size=layer.shape))
        change = contrastive_loss(layers, inputs, *pairs)[0] - loss
        assert change == pytest.approx((gradient * step).sum(), rel=1e-3)
        layer -= step


def herd(distinct, spells=8, count=5, crops=20):
    """Crops, the pieces' frames and who each shows. Poses differ far more than individuals do."""
    rng, pieces = np.random.default_rng(1), np.repeat(np.arange(spells * count), crops)
    who, first = np.arange(spells * count) % count, np.arange(spells * count) // count * crops
    own = distinct * rng.normal(size=(count, 6))[who[pieces]] + rng.normal(0, 0.4, (len(pieces), 6))
    descriptors = np.hstack([own, rng.normal(0, 3, (len(pieces), 60))]).astype(np.float32)
    blocks = partial(iter, np.array_split(descriptors, 3))
    return (
        Crops(blocks, pieces, np.ones(len(pieces), "f4")),
        np.stack([first, first + crops - 1]),
        who,
    )


def test_pieces_that_were_never_taught_as_one_come_to_look_alike():
    crops, frames, who = herd(1)
    looks = learn_looks(crops, frames, np.arange(len(who)), NO_PAIRS)
    similarity, same = looks.embeddings @ looks.embeddings.T, who[:, None] == who
    assert similarity[same].min() > similarity[~same].max()
    assert is_useful(looks.separation) and looks.separation.accuracy > 0.9
    assert looks.separation.chance == pytest.approx(0.2)


def test_identical_individuals_are_known_to_be_so_and_training_stops_early():
    crops, frames, who = herd(0, spells=30)
    looks = learn_looks(crops, frames, np.arange(len(who)), NO_PAIRS)
    assert looks.separation.accuracy < 0.35
    assert looks.steps < 800


def test_one_individual_at_a_time_teaches_nothing():
    crops, frames, who = herd(1, count=1)
    assert learn_looks(crops, frames, np.arange(len(who)), NO_PAIRS) is None


def test_a_long_recording_gives_a_bounded_sample_of_pieces_that_meet(monkeypatch):
    monkeypatch.setattr(examples, "_MOST_CROPS", 1000)
    crops, frames, who = herd(1, spells=200)
    sample = Examples.of(crops, frames, np.arange(len(who)), NO_PAIRS, np.random.default_rng(0))
    assert 900 <= len(sample.descriptors) <= 1100
    assert (sample.different.sum(1) == 4).all()


def backdrop_of(images, boxes):
    scene, frames = Scene(10, len(images), 320, 240), range(1, len(images) + 1)
    return scene, Backdrop.of(Film(images), scene, detections_of(frames, boxes), frames, False)


def test_a_fixed_cameras_background_leaves_the_crop_and_a_moving_ones_stays():
    boxes = [[10 + 28 * k, 60, 40, 80] for k in range(9)]
    images = [texture(0, 240, 320) // 2 for _ in boxes]
    for image, (x, y, _, _) in zip(images, boxes, strict=True):
        image[y : y + 80, x + 15 : x + 25] = 250
    scene, backdrop = backdrop_of(images, boxes)
    crop = backdrop.cut(images[4], scene, np.array(boxes[4], float), 96, "upright")
    assert (crop[:, :8] == 128).all() and (crop[4:-4, 22:26] == 250).all()
    panned = [np.roll(image, 40 * k, axis=1) for k, image in enumerate(images)]
    assert backdrop_of(panned, boxes)[1].background is None


def test_an_animal_looks_the_same_at_any_heading():
    images, boxes = [], []
    for k in range(9):
        image, centre, way = texture(0, 240, 320) // 8 + 200, 40 + 30 * k + 120j, np.exp(0.7j * k)
        for along, radius in zip(np.linspace(14, -20, 30), np.linspace(7, 1, 30), strict=True):
            place = 16 * (centre + along * way)
            cv2.circle(
                image, (int(place.real), int(place.imag)), int(16 * radius), (30,) * 3, -1, 16, 4
            )
        images.append(image)
        boxes.append(cv2.boundingRect((image[..., 0] < 100).astype(np.uint8)))
    scene, backdrop = backdrop_of(images, boxes)
    crops = [
        backdrop.cut(i, scene, np.array(b, float), 96, "polar")
        for i, b in zip(images, boxes, strict=True)
    ]
    bodies = np.array(crops)[..., 0] < 64
    assert ((bodies & bodies[0]).sum((1, 2)) / (bodies | bodies[0]).sum((1, 2))).min() > 0.8
    assert bodies[0, 30:45].sum() > bodies[0, 65:80].sum() > 0
