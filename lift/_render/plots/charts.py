"""Charts of values by interval, as SVG."""

import numpy as np

from lift._data import Array
from lift._render.plots.markup import Markup, tag

COLOURS = "#3987e5", "#e8833a", "#35a372", "#b063c9", "#d2545b", "#8a8f99"
_WIDTH, _HEIGHT, _LEFT, _TOP, _BOTTOM = 560, 230, 44, 10, 26
_MOST_BARS = 100  # beyond which a series is a line
_LABELS = 6


def bar_chart(
    title: str, labels: list[str], series: dict[str, Array], faded: Array | None = None
) -> Markup:
    """Bars side by side for each label. `faded` intervals were not recorded in full."""
    count, highest = len(labels), max(np.nanmax(v, initial=0) for v in series.values()) or 1
    levels = round_numbers(highest)
    slot, floor = (_WIDTH - _LEFT) / count, _HEIGHT - _BOTTOM
    lefts, scale = _LEFT + slot * np.arange(count), (floor - _TOP) / levels[-1]
    parts = [
        tag("rect", x=lefts[at], y=_TOP, width=slot, height=floor - _TOP, class_="partial")
        for at in np.flatnonzero(faded if faded is not None else [])[: 10 * _MOST_BARS]
    ]
    for level in levels:
        y = floor - level * scale
        parts.append(tag("line", x1=_LEFT, x2=_WIDTH, y1=y, y2=y))
        parts.append(tag("text", level, x=_LEFT - 6, y=y + 4, text_anchor="end"))
    for at in range(0, count, -(-count // _LABELS)):
        parts.append(tag("text", labels[at], x=lefts[at], y=_HEIGHT - 8))
    width = 0.8 * slot / len(series)
    for place, (name, values) in enumerate(series.items()):
        colour, heights = COLOURS[place % len(COLOURS)], np.nan_to_num(values) * scale
        if count > _MOST_BARS:
            parts.append(polyline(np.column_stack([lefts + slot / 2, floor - heights]), colour))
            continue
        for left, height, label, value in zip(lefts, heights, labels, values, strict=True):
            hint, x = (
                tag("title", f"{label}, {name}: {value:.4g}"),
                left + 0.1 * slot + place * width,
            )
            parts.append(
                tag("rect", hint, x=x, y=floor - height, width=width, height=height, fill=colour)
            )
    key = [
        tag(
            "span",
            tag(
                "svg",
                tag("rect", width=10, height=10, fill=COLOURS[at % len(COLOURS)]),
                class_="swatch",
            ),
            name,
        )
        for at, name in enumerate(series)
    ]
    return figure(
        title, tag("span", *key, class_="legend"), (_WIDTH, _HEIGHT), *parts, class_="chart"
    )


def figure(
    title: str, note: object, size: tuple[int, int], *parts: Markup, **attributes: object
) -> Markup:
    drawing = tag(
        "svg",
        *parts,
        viewBox=f"0 0 {size[0]} {size[1]}",
        role="img",
        aria_label=title,
        **attributes,
    )
    return tag("figure", tag("figcaption", tag("h2", title), note), drawing, class_="panel")


def polyline(points: Array, colour: str, kind: str = "polyline", **attributes: object) -> Markup:
    listed = " ".join(f"{x:.1f},{y:.1f}" for x, y in points.tolist())
    return tag(kind, points=listed, color=colour, **attributes)


def round_numbers(highest: float) -> list[float]:
    """
    >>> round_numbers(17)
    [0.0, 5.0, 10.0, 15.0, 20.0]
    """
    power = 10.0 ** np.floor(np.log10(highest / 5))
    step = next(factor * power for factor in (1, 2, 5, 10) if 5 * factor * power >= highest)
    return (step * np.arange(np.ceil(highest / step - 1e-9) + 1)).tolist()
