"""Limits on input, far above real use. Past them lift refuses before it allocates."""

from typing import Any

from lift._errors import LiftError

BOXES_A_FRAME = 5_000
FRAME_NUMBER = 10_000_000
COORDINATE = 1_000_000
LEAST_SIZE = 1e-9  # any distance in such sizes can still be squared in float32
LEAST_SHARE = 1e-12  # of a box's coordinate; a smaller size is nearly lost when the two are added
IDENTIFIER = 2**53  # ids and classes pass through float64, which is exact up to here
FPS = (1e-5, 10_000)  # one frame a day is 0.0000116, however it is rounded
IMAGE_SIDE = 32_768
IMAGE_PIXELS = 80_000_000
TABLE_BYTES = 2**31
TEXT_TABLE_BYTES = 2**34  # it is read a piece at a time; a day of 20 boxes a frame takes a sixth
JSON_BYTES = 2**29  # parsed JSON takes about ten times its size
XML_BYTES = 2**28
UNPACKED_BYTES = 2**29  # of an archive's labels, or of a whole workbook
CELLS = 200_000_000  # of a table that is compressed or implied, so may be far larger than its file
CELLS_AN_ELEMENT = 40  # a parsed XML element takes the memory of that many numbers
SETTINGS_BYTES = 2**20
LINE_CHARACTERS = 100_000
NESTING = 32
FOLDER_DEPTH = 4


def check_image_size(width: int, height: int, source: object) -> None:
    if min(width, height) < 1:
        raise LiftError(f"{source}: the image size {width}x{height} is empty. Correct it.")
    if max(width, height) > IMAGE_SIDE or width * height > IMAGE_PIXELS:
        raise LiftError(
            f"{source}: {width}x{height} is past the limit of {IMAGE_SIDE:,} pixels a side and "
            f"{IMAGE_PIXELS:,} in all. Scale the frames and boxes down."
        )


def stated_size(sizes: list[tuple[Any, Any]]) -> tuple[int, int] | None:
    """The width and height that a file of labels gives all its images, if it is one and sound."""
    distinct = {(str(width), str(height)) for width, height in sizes}
    if len(distinct) != 1 or not all(s.isdecimal() and len(s) < 9 for s in next(iter(distinct))):
        return None
    width, height = map(int, distinct.pop())
    sound = 0 < width * height <= IMAGE_PIXELS and max(width, height) <= IMAGE_SIDE
    return (width, height) if sound else None


def check_cells(count: int, source: object) -> None:
    if count > CELLS:
        raise LiftError(f"{source}: it holds more than the limit of {CELLS:,} values. Split it.")


def check_fps(fps: float, source: object) -> None:
    if not FPS[0] <= fps <= FPS[1]:
        raise LiftError(
            f"{source}: {fps:g} is not a frame rate from one a day to {FPS[1]:,} a second. "
            "Give the video's frames a second."
        )


def too_large(source: object, max_bytes: int) -> LiftError:
    return LiftError(
        f"{source}: larger than the limit of {max_bytes >> 20:,} MB. "
        "Check that it is the right file, or split it."
    )


def too_deep(source: object) -> LiftError:
    return LiftError(
        f"{source}: nested deeper than the limit of {NESTING} levels. Check that it is right."
    )
