"""Headers that have columns for each animal, for each point of a body, or for both.

Such a column's role is `axis/animal/point`, as `x/0/2`, in which both are numbered from 0.
"""

import re
from collections import defaultdict
from typing import NamedTuple

AXES = ("x", "y", "score")
_NO_ANIMAL = "single"  # DeepLabCut's name for landmarks, such as the corners of the arena


class Titles(NamedTuple):
    """How one tool names such columns."""

    tool: str
    pattern: str
    zero_based: bool = True
    unmistakable: bool = False  # else the same names may be those of one box or point


NUMBERED = Titles("idtracker.ai", r"(?P<axis>[xy])_?(?P<animal>\d+)", zero_based=False)
TITLES = (
    Titles(
        "AnimalTA",
        r"(?P<axis>[xy])[_ ](?P<animal>arena\d+[_ ].+?)(?:[_ ]part(?P<point>\d+))?",
        unmistakable=True,
    ),
    Titles(
        "DeepLabCut",  # its rows of headings, joined
        r"(?:(?P<animal>.*?) > )?(?P<point>.*?) > (?P<axis>x|y|likelihood)",
        unmistakable=True,
    ),
    Titles("SLEAP", r"(?:(?P<animal>inst\d+)\.)?(?P<point>.+)\.(?P<axis>x|y|score)"),
    NUMBERED,
)


def animal_roles(names: list[str]) -> tuple[Titles, dict[str, int]] | None:
    """The tool, and the position of each coordinate.

    >>> animal_roles(["time", "x1", "y1", "x2", "y2"])[1]
    {'x/0/0': 1, 'y/0/0': 2, 'x/1/0': 3, 'y/1/0': 4}
    """
    for titles in TITLES:
        found: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
        for at, name in enumerate(names):
            if match := re.fullmatch(titles.pattern, name.strip(), re.IGNORECASE):
                parts = match.groupdict("")
                axis = parts["axis"].lower().replace("likelihood", "score")
                found[parts["animal"], parts.get("point", "")][axis] = at
        found = {key: axes for key, axes in found.items() if {"x", "y"} <= axes.keys()}
        found = {key: axes for key, axes in found.items() if key[0] != _NO_ANIMAL} or found
        if found:
            animals, points = (list(dict.fromkeys(keys)) for keys in zip(*found, strict=True))
            return titles, {
                f"{axis}/{animals.index(animal)}/{points.index(point)}": at
                for (animal, point), axes in found.items()
                for axis, at in axes.items()
            }
    return None


def is_animal_role(role: str) -> bool:
    return "/" in role


def joined_headings(rows: list[list[str]]) -> list[str]:
    """A name for each column, from DeepLabCut's rows of individuals, body parts and coordinates.

    The last of the columns without a coordinate holds the frame, or the name of its image.
    """
    columns = zip(*rows, strict=False)
    names = [" > ".join(cell.strip().replace(">", " ") for cell in cells) for cells in columns]
    others = [at for at, axis in enumerate(rows[-1]) if axis.strip() in ("coords", "")]
    return [
        "frame" if at in others[-1:] else "" if at in others else n for at, n in enumerate(names)
    ]
