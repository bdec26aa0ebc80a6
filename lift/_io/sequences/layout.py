"""Telling what a path holds: a sequence folder, a folder of them, a video, images or boxes."""

from dataclasses import dataclass
from pathlib import Path

from lift._errors import LiftError
from lift._io.boxes.formats.yolo import holds_labels
from lift._io.boxes.readers import SUFFIXES
from lift._io.files import limits
from lift._io.files.folders import entries
from lift._io.frames.images import IMAGE_SUFFIXES
from lift._io.frames.video import VIDEO_SUFFIXES

_DETECTIONS = [stem + suffix for stem in ("det/det", "det", "detections") for suffix in SUFFIXES]
_IMAGE_FOLDERS = ("img1", "images", "frames", "img")
_NOT_SEQUENCES = ("seqmaps", "readme", "license", "licence")


@dataclass(frozen=True)
class Input:
    """Where one sequence's files are. None of them has been read yet."""

    name: str
    path: Path  # the file or folder that stands for the sequence
    detections: Path | None = None  # a table, COCO JSON or a folder of YOLO labels
    frames: Path | None = None  # a video or a folder of images
    seqinfo: Path | None = None
    ground_truth: Path | None = None
    fps: float | None = None


def inputs_at(path: Path) -> list[Input]:
    """The sequences at or under a path that exists."""
    if not path.is_dir():
        return [_file(path)]
    if sequence := _sequence_folder(path):
        return [sequence]
    found = _below(path, limits.FOLDER_DEPTH) + _videos(path)
    return found or [_file(table) for table in _tables(path)]


def _below(folder: Path, depth: int) -> list[Input]:
    found = []
    for child in (folder / name for name in entries(folder) if depth):
        try:
            if child.is_dir():
                sequence = _sequence_folder(child)
                found += [sequence] if sequence else _below(child, depth - 1)
        except (LiftError, OSError):  # loading it says why, and the rest of a batch goes on
            found.append(Input(child.name, child, frames=child))
    return found


def _sequence_folder(folder: Path) -> Input | None:
    tables = [folder / name for name in _DETECTIONS if (folder / name).is_file()]
    labels = (path for path in (folder / "labels", folder) if path.is_dir() and holds_labels(path))
    detections = tables[0] if tables else next(labels, None)
    seqinfo, truth = (_existing(folder / name) for name in ("seqinfo.ini", "gt/gt.txt"))
    marked = bool(detections or seqinfo or truth or (folder / "det").is_dir())
    images = [folder / name for name in _IMAGE_FOLDERS if _has_images(folder / name)]
    videos = entries(folder, VIDEO_SUFFIXES)
    frames = images[0] if images else None
    if not frames and marked and len(videos) == 1:
        frames = folder / videos[0]
    # A stray picture beside sequence folders or videos does not make a folder of frames.
    pictures = 0 if frames else len(entries(folder, IMAGE_SUFFIXES))
    others = 0 if marked else len(videos) + len(list(folder.glob("[!.]*/")))
    if pictures > max(others, marked):
        frames = folder
    if not marked and not frames:
        return None
    return Input(_folder_name(folder), folder, detections, frames, seqinfo, truth)


def _file(path: Path) -> Input:
    if path.suffix.lower() in VIDEO_SUFFIXES:
        return Input(path.stem, path, frames=path)
    folder = path.absolute().parent
    if folder.name == "det" and (sequence := _sequence_folder(folder.parent)):
        name = sequence.name if path.stem == "det" else path.stem
        return Input(name, path, path, sequence.frames, sequence.seqinfo, sequence.ground_truth)
    return Input(path.stem, path, path, seqinfo=_existing(folder / "seqinfo.ini"))


def _videos(folder: Path) -> list[Input]:
    """Each video, with the table of the same stem if there is one."""
    tables = {table.stem: table for table in _tables(folder)}
    videos = [folder / name for name in entries(folder, VIDEO_SUFFIXES)]
    return [Input(video.stem, video, tables.get(video.stem), video) for video in videos]


def _tables(folder: Path) -> list[Path]:
    tables = [folder / name for name in entries(folder, SUFFIXES)]
    return [table for table in tables if table.stem.lower() not in _NOT_SEQUENCES]


def _folder_name(folder: Path) -> str:
    folder = folder.resolve() if folder.name in ("", "..") else folder.absolute()
    generic = folder.name in (*_IMAGE_FOLDERS, "labels", "det")
    return (generic and folder.parent.name) or folder.name or "sequence"


def _has_images(folder: Path) -> bool:
    return folder.is_dir() and bool(entries(folder, IMAGE_SUFFIXES))


def _existing(path: Path) -> Path | None:
    return path if path.is_file() else None
