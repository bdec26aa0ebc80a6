"""Boxes at the image's border. Detectors cut them off there; MOTChallenge boxes the whole."""

import numpy as np

from lift._data import Array, Scene

_NEAR = 0.03  # an edge this near the border, in box sizes, was cut by it
_SHOWN = (0.5, 0.2)  # of width and height: a head or legs are still a person, a sleeve is not


def cut_edges(boxes: Array, scene: Scene) -> tuple[Array, Array]:
    """(n, 2) bool twice: whether the left and top, and the right and bottom, lie on the border."""
    low, size = boxes[:, :2], boxes[:, 2:]
    room = np.array([scene.width, scene.height]) - low - size
    return np.abs(low) < _NEAR * size, np.abs(room) < _NEAR * size


def in_image(boxes: Array, scene: Scene) -> Array:
    """The part of each box that the image shows."""
    limit = (scene.width, scene.height)
    low = np.clip(boxes[:, :2], 0, limit)
    return np.hstack([low, np.clip(boxes[:, :2] + boxes[:, 2:], 0, limit) - low])


def uncut(boxes: Array, classes: Array, scene: Scene) -> Array:
    """Each box that the border cuts, grown outwards to the usual shape of its class."""
    low, high = cut_edges(boxes, scene)
    clear = ~(low | high).any(axis=1)
    sizes = boxes[:, 2:].copy()
    for kind in np.unique(classes[clear]):
        mine = classes == kind
        aspect = np.median(sizes[mine & clear, 0] / sizes[mine & clear, 1])
        usual = sizes[mine, ::-1] * (aspect, 1 / aspect)
        sizes[mine] = np.where((low ^ high)[mine], np.maximum(usual, sizes[mine]), sizes[mine])
    return np.hstack([boxes[:, :2] - low * (sizes - boxes[:, 2:]), sizes])


def in_sight(boxes: Array, scene: Scene) -> Array:
    """(n,) bool: enough of the box lies in the image to be recognised."""
    return (in_image(boxes, scene)[:, 2:] > np.array(_SHOWN) * boxes[:, 2:]).all(axis=1)
