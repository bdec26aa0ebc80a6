"""Reading a versioned JSON file into a checked model."""

import re
from pathlib import Path
from typing import Annotated, TypeVar

from pydantic import AfterValidator, BaseModel, Field, ValidationError

from lift._errors import LiftError
from lift._io.files.text import read_text

_Position = Annotated[float, Field(ge=-1e9, le=1e9)]
_Size = Annotated[float, Field(gt=0, le=1e9)]
BoxValues = tuple[_Position, _Position, _Size, _Size]
FrameNumber = Annotated[int, Field(ge=1, lt=2**31)]
# Python holds the bytes of a file name that is no UTF-8 as halves of surrogate pairs, which
# pydantic refuses. So they pass through it as characters of private use.
_STRAY_BYTE = re.compile(r"(\\\\|\\ud[89ab]\w\w\\u\w{4})|\\udc([89a-f]\w)")
_BYTES = {0x10FF00 + byte: 0xDC00 + byte for byte in range(128, 256)}
FileName = Annotated[str, AfterValidator(lambda name: name.translate(_BYTES))]


class Document(BaseModel, strict=True, allow_inf_nan=False):
    """An object in a JSON file."""


class Versioned(Document):
    format: int


class PlacedBox(Document):
    frame: FrameNumber
    box: BoxValues


_Model = TypeVar("_Model", bound=Versioned)


def read_document(
    path: Path, model: type[_Model], *, version: int, max_bytes: int, remedy: str
) -> _Model:
    """Read `path`, or say where it departs from `model`. The parser bounds the nesting."""
    text = read_text(path, max_bytes)
    if "\\udc" in text:
        text = _STRAY_BYTE.sub(lambda match: match[1] or rf"\udbff\udf{match[2]}", text)
    try:
        found = Versioned.model_validate_json(text).format
        if not 1 <= found <= version:
            raise LiftError(
                f"{path}: it has format {found}, and this release reads up to format {version}. "
                "Open it with the release of lift that wrote it, or a later one."
            )
        return model.model_validate_json(text)
    except ValidationError as error:
        fault = error.errors()[0]
        place = "".join(_step(key) for key in fault["loc"] if key != "").removeprefix(" > ")
        where = f"{path}: {place}" if place else path
        raise LiftError(f"{where}: {fault['msg']}. {remedy}") from None


def _step(key: int | str) -> str:
    """Entries count from 1, as in every other message. Keys come from the file, so are escaped."""
    return f" > entry {key + 1}" if isinstance(key, int) else f" > {key[:40]!r}"
