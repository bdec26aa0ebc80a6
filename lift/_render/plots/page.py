"""The page that `lift measure` writes: counts over time, speeds, a heat map, and paths."""

import base64

import cv2
import numpy as np
import pandas as pd

from lift._data import Array
from lift._measure.borders import directions
from lift._measure.intervals import Intervals
from lift._measure.measuring import Batch, Measuring
from lift._measure.tables import Tables, by_interval
from lift._render.assets import asset, hash_source
from lift._render.palette import track_colour
from lift._render.plots.charts import bar_chart, figure, polyline, round_numbers
from lift._render.plots.markup import Markup, tag

_CELLS = 160  # along the heat map's longer side
_PATH_POINTS = 30_000
_PICTURE_SIDE = 1280
_OWN_INTERVALS = 12  # in which counts are shown, if the user has asked for none


class Sketch:
    """What the page shows of one sequence's paths, gathered by batch and bounded in size."""

    def __init__(self, whole: Measuring, picture: Array | None) -> None:
        self.whole, self.boxes, self._picture = whole, 0, picture
        self._size = picture.shape[1::-1] if picture is not None else whole.view.size
        self._cells = np.ceil(np.divide(self._size, max(self._size)) * _CELLS).astype(int)
        self._heat, self._paths = np.zeros(self._cells[::-1]), list[Markup]()

    def add(self, batch: Batch) -> None:
        paths, limits = batch.paths, [(0, side) for side in self._size[::-1]]
        self.boxes += len(batch.tracks)
        self._heat += np.histogramdd(paths.points[:, ::-1], self._heat.shape, limits)[0]
        stride = max(1, round(self.whole.view.times.fps / batch.step / 5))
        room = _PATH_POINTS * len(batch.tracks) / max(len(self.whole.result.tracks), 1)
        for start, stop in zip(paths.bounds[:-1], paths.bounds[1:], strict=True):
            points = np.vstack([paths.points[start:stop:stride], paths.points[stop - 1]])[
                : max(int(room), 0)
            ]
            if len(points) > 1:
                colour = track_colour(int(batch.tracks.ids[paths.rows[start]]))
                self._paths.append(polyline(points, colour, class_="path"))
            if (room := room - len(points)) < 2:
                break

    def section(self, tables: Tables) -> Markup:
        whole, tracks = self.whole, tables["tracks"]
        ground, unit = whole.site.ground, whole.unit
        notes = [
            f"{len(tracks):,} tracks, measured at their {whole.point}.",
            ground.describe_fit()
            if ground
            else "The site has no ground, so lengths are in pixels.",
            "Shaded intervals were not recorded in full.",
        ]
        plots = [
            self._view("Paths and site", *self._paths),
            self._view("Where time is spent", self._heat_map()),
        ]
        plots += _over_time(whole, tables)
        if len(speeds := tracks["mean_speed"].dropna()):
            marks = round_numbers(speeds.quantile(0.995) * 1.05 or 1)
            counts, edges = np.histogram(speeds, 4 * (len(marks) - 1), (0, marks[-1]))
            plots.append(
                bar_chart(
                    f"Mean speed, {unit}/s", [f"{e:.3g}" for e in edges[:-1]], {"tracks": counts}
                )
            )
        totals = _totals(tables["counts"]), tag("div", *plots, class_="plots")
        return tag(
            "section", tag("h1", whole.name), tag("p", " ".join(notes), class_="muted"), *totals
        )

    def _view(self, title: str, *layers: Markup) -> Markup:
        (width, height), site, picture = self._size, self.whole.site, []
        if self._picture is not None:
            shrink = min(1, _PICTURE_SIDE / max(self._size))
            small = cv2.resize(
                self._picture, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA
            )
            picture = [
                tag(
                    "image", href=_data(small, "jpeg"), width=width, height=height, class_="picture"
                )
            ]
        shapes = [
            polyline(corners, "#9ba2ae", "polygon") for corners in (*site.inside, *site.outside)
        ]
        for kind, colour, named in (
            ("polygon", "#7aabff", site.zones),
            ("polyline", "#ffc933", site.lines),
        ):
            for name, points in named.items():
                x, y = (0.9 * points[0] + 0.1 * points.mean(0)).clip(
                    0.03 * width, np.multiply(self._size, 0.93)
                )
                shapes += [
                    polyline(points, colour, kind),
                    tag("text", name, x=x, y=y, font_size=width / 45),
                ]
        return figure(title, "", (width, height), *picture, *layers, *shapes, class_="view")

    def _heat_map(self) -> Markup:
        heat = np.sqrt(cv2.GaussianBlur(self._heat, (0, 0), 1.2))
        levels = (255 * heat / (heat.max() or 1)).astype(np.uint8)
        opacity = levels.clip(None, 63) * np.uint8(4)
        colours = np.dstack([cv2.applyColorMap(levels, cv2.COLORMAP_INFERNO), opacity])
        width, height = self._size
        return tag(
            "image",
            href=_data(colours, "png"),
            width=width,
            height=height,
            preserveAspectRatio="none",
        )


def plots_page(sections: list[Markup]) -> str:
    style = asset("report.css") + asset("plots.css")
    policy = f"default-src 'none'; img-src data:; style-src {hash_source(style)}"
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        f'<title>lift measure</title><link rel="icon" href="data:,"><style>{style}</style>'
    )
    page = f'<!doctype html><html lang="en"><head>{head}</head>{tag("body", *sections)}</html>\n'
    return page.encode(errors="replace").decode()


def _over_time(whole: Measuring, tables: Tables) -> list[Markup]:
    """A chart for each line and zone."""
    if tables["counts"]["start"].nunique() == 1:
        seconds = np.diff(Intervals.of(whole.view, None).edges)[0] / _OWN_INTERVALS
        every = next(
            (s for s in (1, 2, 5, 10, 30, 60, 120, 300, 900, 1800) if s >= seconds),
            np.ceil(seconds / 3600) * 3600,
        )
        tables = tables | by_interval(whole, Intervals.of(whole.view, every), tables)
    counts, occupancy, charts = tables["counts"], tables["occupancy"], []
    recorded = counts.groupby("start")["recorded_seconds"].first()
    labels, partial = (
        list(map(_label, recorded.index)),
        (recorded < 0.999 * recorded.max()).to_numpy(),
    )
    for name, line in whole.site.lines.items():
        own = counts[counts["line"] == name].groupby(["direction", "start"])["count"].sum()
        series = {word: own[word].to_numpy() for word in sorted(directions(line).values())}
        charts.append(bar_chart(f"Crossings of {name}", labels, series, partial))
    for name in whole.site.zones:
        own = occupancy[occupancy["zone"] == name].groupby("start")["mean"].sum()
        charts.append(bar_chart(f"In {name}", labels, {"mean number": own.to_numpy()}, partial))
    return charts


def _label(start: object) -> str:
    if isinstance(start, pd.Timestamp):
        return start.strftime(
            "%H:%M:%S" if start.second else "%H:%M" if start.hour or start.minute else "%d %b"
        )
    minutes, seconds = divmod(float(str(start)), 60)
    return f"{minutes:.0f}:{seconds:02.0f}"


def _totals(counts: pd.DataFrame) -> Markup:
    """A row for each line and zone, and class."""
    rows = []
    for (line, zone, kind), own in counts.groupby(["line", "zone", "class"], sort=False):
        totals = own.groupby("direction")["count"].sum().items()
        cells = (tag("td", tag("b", f"{count:,}"), f" {word}") for word, count in totals)
        rows.append(tag("tr", tag("th", line or zone, scope="row"), tag("td", kind), *cells))
    return tag("table", *rows)


def _data(image: Array, form: str) -> str:
    encoded = base64.b64encode(cv2.imencode(f".{form}", image)[1].tobytes()).decode()
    return f"data:image/{form};base64,{encoded}"
