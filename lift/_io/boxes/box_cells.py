"""A whole box in one cell: four numbers or named ones, as objects or as Python printed them."""

import re
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.boxes.header import box_form, header_roles, plain
from lift._io.boxes.table import Table
from lift._io.files.numbers import is_number, is_word

_NUMBER = r"(?<![\w.])[-+]?(?:(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d+)?|nan|NaN)"
_NAMED = re.compile(rf"""\b(\w++)["']*\s*[:=]\s*(?:[a-z][\w.]*+\()?["']*({_NUMBER})""")
_LIST = re.compile(r"\[([^\[\]]*)\]")
_SIZE, _CORNERS, _CENTRE = ("x", "y", "w", "h"), ("x", "y", "x2", "y2"), ("cx", "cy", "w", "h")
# `xywh` is not among them: it starts at a corner for some tools, and at the centre for others.
_FORMS = {"xyxy": _CORNERS, "xyxyn": _CORNERS, "ltrb": _CORNERS, "tlwh": _SIZE, "ltwh": _SIZE}
_FORMS |= {"cxcywh": _CENTRE, "xywhn": _CENTRE}


def with_box_cells(table: Table, cells: Array, title: str) -> Table:
    """`table` with the boxes of the column `title`."""
    kind = re.sub(r"^b?box", "", plain(title))
    listed = _FORMS.get(kind, _SIZE)
    form, bare, boxes = None, False, {}
    for row, cell in enumerate(cells):
        try:
            if (parts := _parts(cell)) is None:
                continue
            bare = not isinstance(parts, dict)
            roles = dict(zip(listed, range(4), strict=True)) if bare else _roles(tuple(parts))
            values = parts if bare else list(parts.values())
            form = form or tuple(roles)
            if not roles or form != tuple(roles) or (bare and len(values) != 4):
                raise ValueError(cell)
            boxes[row] = [
                np.nan if values[at] is None else float(values[at]) for at in roles.values()
            ]
        except (ValueError, TypeError, OverflowError):
            raise LiftError(
                f"{table.where(row)}: {cell!r:.60} in column {title!r} is not a box. "
                "Write each as [x, y, w, h], or each with the names x1, y1, x2, y2."
            ) from None
    form = form or listed
    found = np.full((len(cells), len(form)), np.nan)
    found[list(boxes)] = np.reshape(list(boxes.values()), (-1, len(form)))
    return replace(
        table,
        columns=table.columns | dict(zip(form, found.T, strict=True)),
        bare_boxes=bare and kind not in _FORMS,
        normalised=kind in ("xyxyn", "xywhn"),
    )


def _parts(cell: Any) -> Any:
    """A cell's numbers as a dict or a list, or None if it is empty.

    >>> _parts("tensor([[1., 2.5, 3e1, 4.]], device='cuda:0')"), _parts("{'x1': np.float32(7.5)}")
    (['1.', '2.5', '3e1', '4.'], {'x1': '7.5'})
    """
    if not isinstance(cell, str):
        cell = cell.tolist() if hasattr(cell, "tolist") else cell
        return cell[0] if isinstance(cell, list) and len(cell) == 1 else cell
    if cell.strip() == "{}" or not (is_word(cell) or is_number(cell)):
        return None
    if len(lists := _LIST.findall(cell)) == 1:
        return re.findall(_NUMBER, lists[0])
    return dict(_NAMED.findall(cell)) or re.findall(_NUMBER, cell)


@lru_cache(maxsize=16)
def _roles(keys: tuple[str, ...]) -> dict[str, int]:
    roles = header_roles([str(key) for key in keys])
    return {role: roles[role] for role in box_form(roles)}
