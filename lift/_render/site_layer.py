"""A site in the video: its lines and zones, with their counts so far."""

import numpy as np

from lift._data import Array
from lift._measure.borders import directions
from lift._measure.measuring import Measuring
from lift._measure.tables import measure_tables
from lift._render import marks
from lift._render.shapes import bgr, line

_LINE, _ZONE, _AREA = map(bgr, ("#ffffff", "#7aabff", "#9ba2ae"))


class SiteLayer:
    def __init__(self, whole: Measuring) -> None:
        self._site, self._view = whole.site, whole.view
        tables = measure_tables(whole, None)
        crossings, visits = tables["crossings"], tables["visits"]
        self._crossings = {
            name: {
                word: crossings["frame"][
                    (crossings["line"] == name) & (crossings["direction"] == word)
                ].to_numpy()
                for word in sorted(directions(points).values())
            }
            for name, points in self._site.lines.items()
        }
        self._visits = {
            name: np.sort(visits[visits["zone"] == name][["first_frame", "last_frame"]].T, axis=1)
            for name in self._site.zones
        }

    def draw(self, image: Array, frame: int, scale: Array) -> None:
        site = self._site
        for corners in (*site.inside, *site.outside):
            line(image, corners * scale, _AREA, closed=True)
        for name, corners in site.zones.items():
            firsts, lasts = self._visits[name]
            begun, ended = np.searchsorted(firsts, frame, "right"), np.searchsorted(lasts, frame)
            text = f"{begun - ended} now, {begun} so far"
            _shape(image, self._seen(corners, frame) * scale, name, text, _ZONE, closed=True)
        for name, points in site.lines.items():
            counts = self._crossings[name].items()
            text = ", ".join(f"{np.searchsorted(f, frame, 'right')} {word}" for word, f in counts)
            _shape(image, self._seen(points, frame) * scale, name, text, _LINE, closed=False)

    def _seen(self, points: Array, frame: int) -> Array:
        if (camera := self._view.camera) is None:
            return points
        steadied = camera.steadied(
            np.full(len(points), self._view.reference), np.c_[points, 0 * points]
        )
        return camera.seen(np.full(len(points), min(frame, self._view.last)), steadied)[:, :2]


def _shape(
    image: Array, points: Array, name: str, text: str, colour: tuple[int, int, int], closed: bool
) -> None:
    line(image, points, colour, 2, closed=closed)
    x, y = np.maximum(points[0], (0, 16))
    for below, words in enumerate((marks.drawable(name), text)):
        marks.tag(image, np.array([x, y + 16 * below, 1, 1]), words, colour)
