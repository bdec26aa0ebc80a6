"""Telling what a path holds: a sequence folder, a folder of them, a video, images or boxes."""

from contextlib import suppress
from dataclasses import dataclass, fields, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from lift._errors import LiftError
from lift._io.boxes.formats.folder import LABEL_FOLDERS, YOLO, label_kind
from lift._io.boxes.formats.partitions import is_partitioned
from lift._io.boxes.readers import SUFFIXES, videos_in
from lift._io.files import limits
from lift._io.files.folders import VIDEO_SUFFIXES, entries
from lift._io.frames.listing import IMAGE_SUFFIXES
from lift._io.frames.stack import STACK_SUFFIXES, is_stack

_DETECTIONS = [stem + suffix for stem in ("det/det", "det", "detections") for suffix in SUFFIXES]
_USUAL_SUFFIXES = (".txt", ".csv", ".tsv", ".json")  # beside these, a workbook is likely notes
_OFTEN_OTHER = (".xml", ".zip", ".h5", ".hdf5", ".slp", ".otdet", ".ottrk")
_IMAGE_FOLDERS = ("img1", "images", "frames", "img")
_NOT_SEQUENCES = ("seqmaps", "readme", "license", "licence")
_SUMMARY_START = b'{\n"format": 1,\n"sequence": '


@dataclass(frozen=True)
class Input:
    """Where one sequence's files are. None of them has been read yet."""

    name: str
    path: Path  # the file or folder that stands for the sequence
    detections: Path | None = None  # a file, or a folder of labels or of parts
    frames: Path | None = None  # a video or a folder of images
    seqinfo: Path | None = None
    ground_truth: Path | None = None
    fps: float | None = None
    video: str | None = None  # whose labels to take, if `detections` has those of several
    table_beside: bool = False  # `detections` was not asked for, but has the video's name
    parts: tuple["Input", ...] = ()  # of a recording in several files, in any order
    start: datetime | None = None  # the user's clock time for the first frame
    first: int | None = None  # the range of frames to take
    last: int | None = None

    @property
    def with_parts(self) -> tuple["Input", ...]:
        return (self, *self.parts)

    @property
    def bytes(self) -> int:
        """The size of its boxes' files, or else of its own."""
        try:
            size = (self.detections or self.path).stat().st_size
        except OSError:  # loading it says why
            size = 0
        return size + sum(part.bytes for part in self.parts)

    def absolute(self) -> "Input":
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        paths: dict[str, Any] = {k: v.absolute() for k, v in given.items() if isinstance(v, Path)}
        return replace(self, **paths, parts=tuple(part.absolute() for part in self.parts))

    def without_own_boxes(self) -> "Input":
        """With the frames alone of each of its parts."""
        return replace(self, parts=tuple(replace(part, detections=None) for part in self.parts))


def inputs_at(path: Path) -> list[Input]:
    """The sequences at or under a path that exists."""
    if not path.is_dir() or is_partitioned(path):
        return _by_video(_file(path))
    if sequence := _sequence_folder(path):
        return _by_video(sequence)
    return _children(path)


def parts_at(path: Path) -> list[Input]:
    """Like `inputs_at`, but a folder's labels or `seqinfo.ini` may be for all the files in it."""
    whole = _sequence_folder(path) if path.is_dir() else None
    if whole is None or (whole.frames and whole.frames.is_dir()):
        return inputs_at(path)
    if len(videos := _by_video(whole)) > 1:
        return [replace(video, path=video.frames or video.path) for video in videos]
    parts = [part for part in _children(path) if part.path != whole.detections]
    if not any(part.frames for part in parts) and whole.detections:
        return [whole]
    return [replace(part, seqinfo=part.seqinfo or whole.seqinfo) for part in parts]


def boxes_for_all(path: Path) -> Path | None:
    """The detections that a folder has as a sequence folder would."""
    whole = _sequence_folder(path) if path.is_dir() else None
    return whole.detections if whole else None


def tables_by_stem(folder: Path) -> dict[str, Path]:
    """The folder's files that may hold the boxes of a video of the same name."""
    # Cameras and people keep all sorts of things in XML and archives of a video's name.
    others = [table for table in _tables(folder, SUFFIXES) if table.suffix not in _OFTEN_OTHER]
    tables = others + _tables(folder, _USUAL_SUFFIXES)
    return {table.stem: table for table in tables if not _is_output(table)}


def has_summary(path: Path) -> bool:
    """Whether lift has written a result of that name beside it."""
    with suppress(OSError, ValueError), path.with_suffix(".json").open("rb") as file:
        return file.read(len(_SUMMARY_START)) == _SUMMARY_START
    return False


def nothing_at(path: Path) -> LiftError:
    if not path.exists():
        return LiftError(f"{path}: there is no such file or folder. Check the path.")
    return LiftError(
        f"{path}: found neither detections nor frames. Put boxes in det/det.txt or images in "
        "img1/, or give a video or a detections file."
    )


def labels_beside(frames: Path) -> Path | None:
    """A file or folder near a video or a folder of images that seems to hold their boxes."""
    frames = frames.absolute()
    if frames.is_dir():
        homes, stem = [frames, *([frames.parent] if frames.name in _IMAGE_FOLDERS else [])], ""
    else:
        homes, stem = [frames.parent], frames.stem
    for home in homes:
        for folder in (home / name for name in (*LABEL_FOLDERS, "det", "annotations")):
            if folder.is_dir() and any(name.startswith(stem) for name in entries(folder, SUFFIXES)):
                return folder
        if tables := [table for table in _tables(home, SUFFIXES) if stem in ("", table.stem)]:
            return tables[0]
    return None


def _children(folder: Path) -> list[Input]:
    found = _below(folder, limits.FOLDER_DEPTH) + _videos(folder)
    tables = [] if found else _tables(folder, _USUAL_SUFFIXES) or _tables(folder, SUFFIXES)
    return found + [one for table in tables for one in _by_video(_file(table))]


def _is_output(table: Path) -> bool:
    return table.suffix in (".txt", ".json") and has_summary(table)


def _by_video(sequence: Input) -> list[Input]:
    """The sequence, or one for each video if its labels are of several and it has no images."""
    labels = sequence.detections
    if not labels or (sequence.frames and sequence.frames.is_dir()):
        return [sequence]
    beside = _video_names(sequence.path) if sequence.path.is_dir() else []
    files = {Path(name).stem: sequence.path / name for name in beside}
    return [
        replace(sequence, name=name, video=name, frames=files.get(name), ground_truth=None)
        for name in videos_in(labels)
    ] or [sequence]


def _below(folder: Path, depth: int) -> list[Input]:
    found = []
    for child in (folder / name for name in entries(folder) if depth):
        try:
            if is_partitioned(child):
                found += _by_video(_file(child)) if child.suffix.lower() not in SUFFIXES else []
            elif child.is_dir():
                sequence = _sequence_folder(child)
                found += _by_video(sequence) if sequence else _below(child, depth - 1)
        except (LiftError, OSError):  # loading it says why, and the rest of a batch goes on
            found.append(Input(child.name, child, frames=child))
    return found


def _sequence_folder(folder: Path) -> Input | None:
    tables = [folder / name for name in _DETECTIONS if (folder / name).exists()]
    places = [*(folder / name for name in LABEL_FOLDERS), folder]
    labels = (path for path in places if path.is_dir() and _holds_boxes(path))
    detections = tables[0] if tables else next(labels, None)
    seqinfo, truth = (_existing(folder / name) for name in ("seqinfo.ini", "gt/gt.txt"))
    marked = bool(detections or seqinfo or truth or (folder / "det").is_dir())
    images = [folder / name for name in _IMAGE_FOLDERS if _has_images(folder / name)]
    videos = _video_names(folder)
    frames = images[0] if images else None
    if not frames and marked and len(videos) == 1:
        frames = folder / videos[0]
    # A stray picture beside sequence folders or videos does not make a folder of frames.
    pictures = 0 if frames else len(set(entries(folder, IMAGE_SUFFIXES)) - set(videos))
    others = 0 if marked else len(videos) + len(list(folder.glob("[!.]*/")))
    if pictures > max(others, marked):
        frames = folder
    if not marked and not frames:
        return None
    return Input(folder_name(folder), folder, detections, frames, seqinfo, truth)


def _holds_boxes(folder: Path) -> bool:
    """Labels among the images are often of a few frames only, unless they are YOLO's."""
    if folder.name in LABEL_FOLDERS or not _has_images(folder):
        return label_kind(folder) is not None
    return bool(entries(folder, (YOLO.suffix,))) and label_kind(folder) is YOLO


def _video_names(folder: Path) -> list[str]:
    """TIFF stacks count too, unless many of them may be the frames of one recording."""
    stacks = entries(folder, STACK_SUFFIXES)
    if len(stacks) > 1:
        stems = {Path(name).stem for name in entries(folder, SUFFIXES)}
        stacks = stacks if all(Path(name).stem in stems for name in stacks) else []
    return entries(folder, VIDEO_SUFFIXES) + (
        stacks if stacks and is_stack(folder / stacks[0]) else []
    )


def _file(path: Path) -> Input:
    if path.suffix.lower() in (*VIDEO_SUFFIXES, *STACK_SUFFIXES):
        return Input(path.stem, path, frames=path)
    folder = path.absolute().parent
    if folder.name == "det" and (sequence := _sequence_folder(folder.parent)):
        name = sequence.name if path.stem == "det" else path.stem
        return Input(name, path, path, sequence.frames, sequence.seqinfo, sequence.ground_truth)
    return Input(path.stem, path, path, seqinfo=_existing(folder / "seqinfo.ini"))


def _videos(folder: Path) -> list[Input]:
    """Each video, with the table of the same stem if there is one."""
    tables = tables_by_stem(folder)
    videos = [folder / name for name in _video_names(folder)]
    return [Input(video.stem, video, tables.get(video.stem), video) for video in videos]


def _tables(folder: Path, suffixes: tuple[str, ...]) -> list[Path]:
    tables = [folder / name for name in entries(folder, suffixes)]
    return [table for table in tables if table.stem.lower() not in _NOT_SEQUENCES]


def folder_name(folder: Path) -> str:
    folder = folder.resolve() if folder.name in ("", "..") else folder.absolute()
    generic = folder.name in (*_IMAGE_FOLDERS, *LABEL_FOLDERS, "det")
    return (generic and folder.parent.name) or folder.name or "sequence"


def _has_images(folder: Path) -> bool:
    return folder.is_dir() and bool(entries(folder, IMAGE_SUFFIXES))


def _existing(path: Path) -> Path | None:
    return path if path.is_file() else None
