"""Fitting descriptors to one video, without labels.

Crops of one sure tracklet show one object. Whatever varies among them, such as pose and
background, says little about identity, and is scaled down. What still varies then is kept.

On a sample of the crops, descriptors are standardised, reduced to their principal components and
whitened by their scatter within tracklets. An embedding is the directions that then vary most, at
unit length. So memory holds only the sample, one chunk's descriptors and the embeddings.
"""

from dataclasses import dataclass

import numpy as np

from lift._data import Array

DIMENSIONS = 48  # of an embedding
_COMPONENTS = 200  # principal components that are whitened; bounds the cost of the fit
_SAMPLE = 4000  # crops; bounds the time and memory of the fit
_RUN = 25  # crops that the sample takes in a row from one tracklet
_SHRINKAGE = 0.1  # keeps directions that hardly vary from being blown up
_ENOUGH_OBJECTS = 3  # a frame; with fewer, what all crops share may be an identity
_LONE_SHARE = 0.6  # puts a lone object's crops midway between "same" and "different"


@dataclass(frozen=True)
class Adaptation:
    mean: Array  # (d,)
    projection: Array  # (d, DIMENSIONS)
    offset: Array  # (DIMENSIONS,)

    def __call__(self, descriptors: Array) -> Array:
        return (descriptors - self.mean) @ self.projection + self.offset


def unit_rows(vectors: Array) -> Array:
    """float32 rows of length 1. Rows of zeros become the first axis."""
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    first_axis = np.eye(1, vectors.shape[1])
    return np.where(lengths > 0, vectors / np.maximum(lengths, 1e-30), first_axis).astype("f4")


def fitting_sample(tracklets: Array) -> Array:
    """Ascending places of a bounded sample from all over the video, in runs of one tracklet."""
    order = np.argsort(tracklets, kind="stable")
    runs = np.arange(len(order)) // _RUN
    stride = max(1, -(-len(order) // _SAMPLE))
    return np.sort(order[runs % stride == 0])


def fit_adaptation(descriptors: Array, tracklets: Array, objects: float) -> Adaptation:
    """The adaptation for (n, d) descriptors of (n,) tracklets, with so many objects a frame."""
    mean, basis = whitening_basis(descriptors, tracklets)
    white = ((descriptors - mean) @ basis).astype(np.float64)
    directions = np.linalg.eigh(white.T @ white)[1][:, ::-1][:, :DIMENSIONS]
    projection = np.zeros((len(mean), DIMENSIONS), np.float32)
    projection[:, : directions.shape[1]] = basis @ directions

    # Centring takes out what all crops share. Where they may all show one object, that is the
    # identity itself, and its tracklets would look like strangers. Give back a common part.
    offset = np.zeros(DIMENSIONS, np.float32)
    if objects < _ENOUGH_OBJECTS:
        spread = np.square(white @ directions).sum(axis=1).mean()
        doubt = (_ENOUGH_OBJECTS - objects) / (_ENOUGH_OBJECTS - 1)
        projection[:, -1], offset[-1] = 0, doubt * np.sqrt(_LONE_SHARE * spread)
    return Adaptation(mean, projection, offset)


def whitening_basis(descriptors: Array, groups: Array) -> tuple[Array, Array]:
    """The (d,) mean, and a (d, c) basis in which the scatter within the (n,) groups is round."""
    mean, deviation = descriptors.mean(axis=0), descriptors.std(axis=0)
    scale = 1 / np.maximum(deviation + 0.1 * deviation.mean(), 1e-12)
    standard = (descriptors - mean) * scale
    axes = _principal_axes(standard)
    whitening = _whitening((standard @ axes).astype(np.float64), groups)
    return mean, (scale[:, None] * (axes @ whitening)).astype(np.float32)


def _principal_axes(centred: Array) -> Array:
    """(d, c): an orthonormal basis of about the leading components, by subspace iteration."""
    count = min(_COMPONENTS, *centred.shape)
    axes = np.random.default_rng(0).standard_normal((centred.shape[1], count), np.float32)
    for _ in range(3):
        axes = np.linalg.qr(centred.T @ (centred @ axes))[0]
    return axes


def _whitening(points: Array, tracklets: Array) -> Array:
    """(c, c): makes the scatter within tracklets round, as far as there are crops to tell."""
    _, labels, sizes = np.unique(tracklets, return_inverse=True, return_counts=True)
    sums = np.zeros((len(sizes), points.shape[1]))
    np.add.at(sums, labels, points)
    residuals = points - (sums / sizes[:, None])[labels]
    variances, axes = np.linalg.eigh(residuals.T @ residuals)
    if variances.sum() <= 1e-9 * np.square(points).sum():
        return np.eye(points.shape[1])
    shrinkage = _SHRINKAGE + points.shape[1] / (len(points) - len(sizes))
    return axes / np.sqrt(variances / variances.mean() + shrinkage)
