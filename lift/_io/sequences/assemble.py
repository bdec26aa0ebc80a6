"""Making one checked sequence of a table of boxes, footage and what is said about them."""

import logging
from dataclasses import replace

import numpy as np

from lift._config.input import InputSettings
from lift._data import Array, Detections, Scene
from lift._errors import LiftError
from lift._io.boxes import checks
from lift._io.boxes.order import sort_rows
from lift._io.boxes.scaling import USUAL_SIZE
from lift._io.boxes.table import Table
from lift._io.files import limits
from lift._io.frames.footage import Footage
from lift._io.sequences.numbering import number_frames
from lift._io.sequences.plausibility import warn_of_detections
from lift._io.sequences.seqinfo import SequenceInfo
from lift._io.sequences.sequence import Sequence

_log = logging.getLogger("lift")
_USUAL_FPS = 30.0
_LARGEST_FRACTION = 4  # of the image; a normalised box that is larger must be in pixels


def assemble(
    name: str,
    table: Table | None,
    footage: Footage | None,
    info: SequenceInfo,
    settings: InputSettings,
) -> Sequence:
    """The sequence, with its boxes in pixels and its frames counted from 1."""
    size = footage.size if footage else settings.image_size or info.size
    if footage and info.size not in (None, size):
        _log.warning("%s: seqinfo.ini has another image size than the frames; using theirs", name)
    size = size or (table.image_size if table else None)
    if size is None and table and table.normalised:
        size = USUAL_SIZE
        _log.warning("%s: assuming 1920x1080 pixels; --set input.image_size=[W,H] if not", name)
    found = usable_detections(table, settings, size) if table else None
    shift, stride, offset, image_frames = _numbering(name, table, footage, settings)
    last_box, sized = 0, size is not None
    if table and found is not None:
        found.frames[:] *= stride
        found.frames[:] += 1 + offset + (shift - 1) * stride
        last_box = int(found.frames.max(initial=0))
        if last_box > limits.FRAME_NUMBER + shift:
            raise LiftError(
                f"{table.source}: a stride of {stride} from frame {1 + offset} puts boxes past "
                f"the limit of {limits.FRAME_NUMBER:,} frames. Check --stride and input.offset."
            )
        size = size or _extent(name, found.boxes)
    if shift:
        _log.info("%s: frames are numbered from 0; in the output, frame k is k + 1", name)
    length = _length(name, last_box, image_frames, info.length)
    stated = (info.fps, footage.fps if footage else None, table.fps if table else None)
    known_fps = next((fps for fps in stated if fps is not None), None)
    fps = _fps(name, known_fps)
    scene = Scene(fps, length, *(size or USUAL_SIZE), _pauses(footage, fps))
    frames = footage.numbered(image_frames) if footage else None
    sequence = Sequence(name, scene, found, frames, frame_shift=shift)
    if table is None or found is None:
        return sequence
    if footage and table.calibrated:
        _log.warning(
            "%s: the positions are not in pixels, so will not fit the frames. "
            "Convert them, or add --no-images",
            table.source,
        )
    warn_of_detections(table, found, scene, stride, offset, known_fps, sized)
    return replace(
        sequence,
        class_names=table.class_names,
        points=table.points,
        input_rows=len(table.places),
        source_rows=table.animal_columns.rows if table.animal_columns else None,
        headings=table.headings,
        task_frames=table.task_frames if (stride, offset) == (1, 0) else None,
        annotator=table.annotator,
    )


def _numbering(
    name: str, table: Table | None, footage: Footage | None, settings: InputSettings
) -> tuple[int, int, int, Array]:
    """What to add to the boxes' frames, their stride and offset then, and each image's frame."""
    # Rows that were dropped still show where the numbering starts.
    numbers = table.columns["frame"] if table and not table.by_image else np.zeros(0)
    first, stride, offset = settings.first_frame, settings.stride, settings.offset
    if table and table.zero_based and first == "auto":
        first = "zero"
    if (stride > 1 or offset) and (not table or table.by_image or table.fps):
        unused = "stride" if stride > 1 else "offset"
        _log.warning("%s: the %s is ignored, since no boxes go by frame numbers", name, unused)
        stride, offset = 1, 0
    if table and table.style == "YOLO" and stride > 1 and not offset:
        _log.info(
            "%s: if Ultralytics skipped the frames, it kept the last of each %d. "
            "Then add --set input.offset=%d",
            *(name, stride, stride - 1),
        )
    images, count = (footage.numbers, footage.count) if footage else (None, 0)
    if stride == 1 and not offset:
        shift, image_frames = number_frames(name, numbers, images, count, first)
    else:  # the boxes' numbers say nothing of the images' then
        shift = number_frames(name, numbers, None, 0, first)[0]
        image_frames = number_frames(name, np.zeros(0), images, count, first)[1]
    return shift, stride, offset, image_frames


def usable_detections(
    table: Table, settings: InputSettings, size: tuple[int, int] | None
) -> Detections:
    """Usable boxes in pixels, in an order that does not depend on the order of the rows."""
    # A long table is the peak of a run's memory. So nothing here copies the boxes a second time.
    checks.check_frames(table)
    frames = table.columns["frame"]
    if settings.first_frame == "one":
        table.refuse(frames == 0, frames, "frame 0, but input.first_frame is 'one'. Use 'zero'.")
    boxes = _in_pixels(table, checks.box_columns(table, settings.box_format), size)
    scores = table.columns.get("score")
    if scores is None or (np.isnan(scores) | table.regions).all():
        scores = np.broadcast_to(1.0, len(frames))
    classes = _narrowed(checks.whole_numbers(table, "class", default=0))
    rows = checks.usable(table, boxes, scores)
    rows = rows[~table.regions[rows]]
    sort_rows(rows, frames, boxes, scores, classes)
    for column in boxes.T:
        column[: len(rows)] = column[rows]
    boxes = boxes[: len(rows)]
    if not len(rows):
        _log.warning("%s: there are no boxes, so the result is empty", table.source)
    elif settings.box_format == "xywh" and checks.look_like_corners(table, boxes):
        _log.warning(
            "%s: the boxes look like x1,y1,x2,y2. If they are, --set input.box_format=xyxy",
            table.source,
        )
    frames, scores = frames[rows].astype(np.int64), scores[rows]
    boxes += 0.0  # no -0
    scores += 0.0
    # Zeros that are never written take no memory.
    classes = classes[rows].astype(np.int64) if classes.any() else np.zeros(len(rows), np.int64)
    return Detections(frames, boxes, scores, classes, rows)


def _narrowed(numbers: Array) -> Array:
    """Whole numbers in the smallest signed type that holds them."""
    largest = max(int(numbers.max(initial=0)), -int(numbers.min(initial=0)))
    return numbers.astype(np.min_scalar_type(-largest - 1))


def _in_pixels(table: Table, boxes: Array, size: tuple[int, int] | None) -> Array:
    """`boxes`, changed in place."""
    if table.normalised and size:
        extent = np.maximum(boxes.max(axis=1), -boxes.min(axis=1))
        problem = "{} is no fraction of the image. Use 0..1 throughout."
        table.refuse(extent > _LARGEST_FRACTION, extent, problem)
        boxes *= np.tile(size, 2)
        return boxes.round(4, out=boxes)
    if checks.look_normalised(boxes):
        raise LiftError(
            f"{table.source}: the boxes look normalised to 0..1, and lift expects pixels. "
            "Add --set input.normalised=true, and input.box_format=cxcywh if x,y are centres."
            + ("" if table.named else " For YOLO labels, give their folder, with a file a frame.")
        )
    return boxes


def _extent(name: str, boxes: Array) -> tuple[int, int] | None:
    if not len(boxes):
        return None
    reach = np.ceil([(boxes[:, axis] + boxes[:, axis + 2]).max() for axis in (0, 1)])
    width, height = np.clip(reach, 2, limits.IMAGE_SIDE).astype(int).tolist()
    _log.info("%s: image size unknown; using %dx%d, which holds the boxes", name, width, height)
    return width, height


def _length(name: str, last_box: int, image_frames: Array, stated: int | None) -> int:
    last_image = int(image_frames.max(initial=0))
    length = max(last_box, last_image or stated or 1)
    if stated and stated != length:
        _log.warning("%s: seqLength is %d, but there are %d frames", name, stated, length)
    if 0 < last_image < last_box:
        _log.warning(
            "%s: boxes go on to frame %d but images end at %d; the rest is tracked without them",
            name,
            last_box,
            last_image,
        )
    if missing := last_image - len(image_frames):
        gaps = np.flatnonzero(np.sort(image_frames) != np.arange(1, len(image_frames) + 1))
        _log.warning("%s: %d frames have no image, the first being %d", name, missing, gaps[0] + 1)
    return length


def _fps(name: str, fps: float | None) -> float:
    if fps is None:
        _log.warning("%s: frame rate unknown; assuming %g. Give it with --fps", name, _USUAL_FPS)
        return _USUAL_FPS
    limits.check_fps(fps, name)
    return float(fps)


def _pauses(footage: Footage | None, fps: float) -> tuple[tuple[int, float], ...]:
    """A rate given in place of the video's own stretches all of its time, pauses too."""
    if footage is None or footage.fps is None:
        return ()
    return tuple((frame, seconds * (footage.fps / fps)) for frame, seconds in footage.pauses)
