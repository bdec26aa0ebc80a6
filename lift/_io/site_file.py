"""The site file, in TOML."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, Field, StringConstraints, ValidationError

from lift._errors import LiftError
from lift._io.files import limits
from lift._io.files.atomic import write_text
from lift._io.files.text import parse_toml, read_text
from lift._site import Ground, Site

FORMAT = 1
_Number = Annotated[float, Field(ge=-1e9, le=1e9, strict=True)]
_Points = Annotated[list[tuple[_Number, _Number]], Field(max_length=1000)]
_Name = Annotated[str, StringConstraints(min_length=1, max_length=200)]
_Polygon = Annotated[_Points, Field(min_length=3)]
_EXAMPLES = {
    "lines": "Under [lines], write door = [[384, 0], [384, 576]]",
    "zones": "Under [zones], write till = [[330, 200], [600, 200], [600, 360]]",
    "area": "Under [area], `inside` and `outside` list polygons: [[[0, 0], [9, 0], [9, 9]]]",
    "ground": 'Under [ground], write unit = "m", pixels = [[0, 0], [90, 0]] and as many `places`',
    "point": 'Write point = "feet" or "centre"',
}
_KEYS = "A site has the keys format, point and frame, and the tables ground, lines, zones and area"


class _Table(BaseModel, extra="forbid", allow_inf_nan=False):
    pass


class _Ground(_Table):
    unit: _Name = "m"
    pixels: _Points
    places: _Points

    def fitted(self) -> Ground:
        return Ground.fitted(self.unit, np.array(self.pixels), np.array(self.places))


class _Area(_Table):
    inside: list[_Polygon] = []
    outside: list[_Polygon] = []


class _File(_Table):
    format: int = Field(default=FORMAT, ge=1, strict=True)
    point: Literal["feet", "centre"] | None = None
    frame: int | None = Field(default=None, ge=1, lt=2**31, strict=True)
    ground: _Ground | None = None
    lines: dict[_Name, Annotated[_Points, Field(min_length=2)]] = {}
    zones: dict[_Name, _Polygon] = {}
    area: _Area = _Area()


def read_site(path: Path) -> Site:
    text = read_text(path, limits.SETTINGS_BYTES)
    return site_from(parse_toml(text, path, _EXAMPLES["lines"]), str(path))


def site_from(document: Mapping[str, Any], source: str) -> Site:
    """From the tables of a site file. `source` is for messages."""
    if isinstance(version := document.get("format"), int) and version > FORMAT:
        raise LiftError(f"{source}: it has format {version}, from a newer lift. Upgrade lift.")
    try:
        file = _File.model_validate(document)
    except ValidationError as error:
        fault = error.errors()[0]
        key = ".".join(str(part)[:60] for part in fault["loc"] if not isinstance(part, int))
        remedy = _EXAMPLES.get(key.partition(".")[0], _KEYS)
        raise LiftError(f"{source}: {key}: {fault['msg']}. {remedy}.") from None
    try:
        ground = file.ground.fitted() if file.ground else None
    except ValueError as error:
        raise LiftError(f"{source}: ground: {error}.") from None
    inside, outside = (
        tuple(_polygon(points, f"{source}: area.{key}") for points in getattr(file.area, key))
        for key in ("inside", "outside")
    )
    lines = {name: _line(points, f"{source}: lines.{name}") for name, points in file.lines.items()}
    zones = {
        name: _polygon(points, f"{source}: zones.{name}") for name, points in file.zones.items()
    }
    return Site(lines, zones, inside, outside, ground, file.point, file.frame)


def site_document(site: Site) -> dict[str, Any]:
    """The inverse of `site_from`."""
    ground, area = site.ground, {"inside": site.inside, "outside": site.outside}
    document = {
        "format": FORMAT,
        "point": site.point,
        "frame": site.frame,
        "ground": ground
        and {
            "unit": ground.unit,
            "pixels": ground.pixels.tolist(),
            "places": ground.places.tolist(),
        },
        "lines": {name: points.tolist() for name, points in site.lines.items()},
        "zones": {name: points.tolist() for name, points in site.zones.items()},
        "area": {
            key: [points.tolist() for points in shapes] for key, shapes in area.items() if shapes
        },
    }
    return {key: value for key, value in document.items() if value}


def write_site(path: Path, site: Site) -> None:
    def spelled(value: object) -> str:  # TOML spells these as JSON does, but for one character
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")

    lines = []
    for key, value in site_document(site).items():
        if isinstance(value, dict):
            lines += ["", f"[{key}]", *(f"{spelled(k)} = {spelled(v)}" for k, v in value.items())]
        else:
            lines.append(f"{key} = {spelled(value)}")
    write_text(path, "\n".join(lines) + "\n")


def _line(points: list[tuple[float, float]], where: str) -> np.ndarray:
    line = np.array(points)
    line = line[np.r_[True, np.diff(line, axis=0).any(1)]]
    if (line[0] == line[-1]).all():
        raise LiftError(f"{where}: it ends where it begins. Part its ends, or make it a zone.")
    return line


def _polygon(points: list[tuple[float, float]], where: str) -> np.ndarray:
    import shapely

    if not shapely.Polygon(points).is_valid:
        raise LiftError(
            f"{where}: its edges cross, or it has no area. List its corners in order around it."
        )
    corners = np.array(points)
    return corners[(corners != np.roll(corners, 1, axis=0)).any(1)]
