"""A site: the lines, zones, area and ground that a user has drawn on a camera's view."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from lift._data import Array

_ON_A_LINE = 0.01  # the least width of any spread of points, against its length


@dataclass(frozen=True)
class Ground:
    """From pixels to real units: a scale from two points, or a plane from four or more."""

    unit: str
    pixels: Array  # (k, 2)
    places: Array  # (k, 2)
    matrix: Array  # (3, 3) whose last row is positive below the horizon

    @classmethod
    def fitted(cls, unit: str, pixels: Array, places: Array) -> Self:
        """Raises ValueError, with a remedy, if the points fix no plane."""
        if len(pixels) != len(places) or len(pixels) in (0, 1, 3):
            raise ValueError(
                f"there are {len(pixels)} pixels and {len(places)} places. Give two of each for a "
                "scale, or four or more of each for a plane"
            )
        if len(pixels) == 2:
            return cls(unit, pixels, places, _similarity(pixels, places))
        if _nearly_on_a_line(pixels) or _nearly_on_a_line(places):
            raise ValueError(
                "all points, or all but one, lie on a line. Choose four that span the ground, "
                "such as the corners of a rectangle"
            )
        import cv2

        middle = places.mean(0)  # OpenCV fits in 32 bits, too few for a map's coordinates
        matrix = cv2.findHomography(pixels, places - middle)[0]
        depths = np.zeros(1) if matrix is None else pixels @ matrix[2, :2] + matrix[2, 2]
        if depths.min() * depths.max() <= 0:
            raise ValueError("no camera sees these places so. List both in the same order")
        matrix[:2] += np.outer(middle, matrix[2])
        return cls(unit, pixels, places, matrix * np.sign(depths[0]))

    def __call__(self, pixels: Array) -> Array:
        """(n, 2) places; NaN above the horizon."""
        mapped = pixels @ self.matrix[:, :2].T + self.matrix[:, 2]
        return mapped[:, :2] / np.where(mapped[:, 2:] > 0, mapped[:, 2:], np.nan)

    def describe_fit(self) -> str:
        if len(self.pixels) == 2:
            scale = np.hypot(*self.matrix[0, :2])
            return f"A pixel is {scale:.4g} {self.unit}. That holds for a view from straight above."
        if len(self.pixels) == 4:
            return "Four ground points always fit exactly. A fifth would show how good they are."
        errors = np.hypot(*(self(self.pixels) - self.places).T)
        return (
            f"The {len(errors)} ground points fit within {errors.mean():.2g} {self.unit} on "
            f"average. Worst is number {errors.argmax() + 1}, by {errors.max():.2g} {self.unit}."
        )


@dataclass(frozen=True)
class Site:
    """Points are pixels of frame `frame`. Lines and polygons are (k, 2) arrays."""

    lines: dict[str, Array] = field(default_factory=dict)
    zones: dict[str, Array] = field(default_factory=dict)
    inside: tuple[Array, ...] = ()
    outside: tuple[Array, ...] = ()
    ground: Ground | None = None
    point: str | None = None  # that stands for an object: "feet" or "centre"
    frame: int | None = None

    @property
    def has_area(self) -> bool:
        return bool(self.inside or self.outside)

    def covers(self, points: Array) -> Array:
        """Which of the (n, 2) points lie in the area."""
        within = np.full(len(points), not self.inside)
        for polygon in self.inside:
            within |= polygon_holds(polygon, points)
        for polygon in self.outside:
            within &= ~polygon_holds(polygon, points)
        return within


def polygon_holds(corners: Array, points: Array) -> Array:
    """With its edge, so that feet on the image's border count."""
    import shapely

    return shapely.intersects_xy(shapely.Polygon(corners), points)


def _similarity(pixels: Array, places: Array) -> Array:
    start, end = pixels @ [1, 1j]
    origin, target = places @ [1, 1j]
    if start == end or origin == target:
        raise ValueError("the two points are the same. Choose two that lie far apart")
    gain = (target - origin) / (end - start)
    row = np.array([gain, 1j * gain, origin - gain * start])
    return np.array([row.real, row.imag, [0, 0, 1]])


def _nearly_on_a_line(points: Array) -> bool:
    for rest in (np.delete(points, spared, axis=0) for spared in range(len(points))):
        length, width = np.linalg.svd(rest - rest.mean(0), compute_uv=False)
        if width <= _ON_A_LINE * length:
            return True
    return False
