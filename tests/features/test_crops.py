import cv2
import numpy as np
import pytest
from visual_scenes import texture

from lift._data import Scene
from lift._features.appearance.colour import colour_histograms
from lift._features.crops import crop_shape, cut, half_size_suffices


@pytest.mark.parametrize(
    ("aspects", "shape"),
    [
        ([[0.4, 0.3], [0.5, 0.4]], "upright"),
        ([[0.4, 1.5]] + [[0.4, 0.5]] * 4, "upright"),  # one dancer lies down
        ([[2, 2.5], [1.3, 1.6]], "wide"),
        ([[0.8, 0.9], [1.1, 1.3]], "square"),
        ([[0.4, 0.4], [2, 2]], "square"),  # people and cars, none of which turns
        ([[0.3, 3], [2, 0.5]], "polar"),
        ([[1, 1], [1, 1.02]], "polar"),
    ],
)
def test_the_boxes_choose_the_shape(aspects, shape):
    boxes = np.array([[0, 0, 50 * aspect, 50] for aspect in np.ravel(aspects)])
    assert crop_shape(boxes, np.arange(len(boxes)) // 2) == shape


@pytest.mark.parametrize(("shape", "width", "height"), [("wide", 96, 48), ("square", 64, 64)])
def test_a_box_of_the_crops_shape_is_not_distorted(shape, width, height):
    image = texture(0, 200, 300)
    crop = cut(image, Scene(30, 1, 300, 200), np.array([20.0, 30, width, height]), 96, shape)
    assert np.array_equal(crop, image[30 : 30 + height, 20 : 20 + width])


def test_polar_crops_describe_an_object_alike_however_it_turns():
    def distance(shape, other_seed):
        image, other = texture(0, 200, 200, 25), texture(other_seed, 200, 200, 25)
        turned = cv2.rotate(other, cv2.ROTATE_90_CLOCKWISE)
        views = [(image, [40, 80, 120, 40]), (turned, [80, 40, 40, 120])]
        crops = [cut(i, Scene(30, 1, 200, 200), np.array(box), 96, shape) for i, box in views]
        return np.linalg.norm(np.subtract(*colour_histograms(np.stack(crops))))

    assert distance("polar", 0) < 0.1 * min(distance("polar", 1), distance("upright", 0))


@pytest.mark.parametrize(
    ("size", "suffices"),
    [((40, 110), True), ((110, 40), True), ((60, 60), False), ((10, 200), False)],
)
def test_half_size_depends_on_both_sides_of_the_boxes(size, suffices):
    assert half_size_suffices(Scene(30, 1, 1920, 1080), np.array([[0, 0, *size]])) == suffices
