"""The sets of people with real detections, and the Lif_T paper's results."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from lift._boxes import match_by_frame
from lift._data import Array
from scripts.reference_data import sources
from scripts.reference_data.clips import Clip, detections, numbers, write_numbers
from scripts.reference_data.layout import Layout, link_frames

MOT17_VIDEOS = tuple(f"MOT17-{number:02d}" for number in (2, 4, 5, 9, 10, 11, 13))
MOT17_SEQUENCES = tuple(
    f"{video}-{detector}" for video in MOT17_VIDEOS for detector in ("DPM", "FRCNN", "SDP")
)
DANCES = tuple(f"dancetrack{n:04d}" for n in (4, 7, 14, 19, 26, 34, 41, 47, 63, 73, 79, 90, 97))
MOT15_SCENES = {
    "KITTI-17": (10, (1224, 370)),
    "TUD-Campus": (25, (640, 480)),
    "TUD-Stadtmitte": (25, (640, 480)),
}
PETS = "PETS09-S2L1"
_PETS_RETURNS = {1: 19, 2: 13, 3: 11, 4: 12, 5: 9, 6: 10, 8: 15, 14: 15, 18: 15}  # model-labelled
_WITH_FRAMES = ("MOT17-04", "MOT17-09", "MOT17-11")
_MOVING_FRAMES = 250
_LEAST_YOLOX_SCORE = 0.1
_SAME_BOX_IOU = 0.999  # result files round their boxes differently


def mot17(layout: Layout, folder: Path) -> None:
    with layout.downloads.archive(sources.MOT17) as archive:
        for name in MOT17_SEQUENCES:
            clip = Clip.read(name, archive.read)
            _write_mot17(layout, folder, clip, clip.length)


def mot17_filtered(layout: Layout, folder: Path) -> None:
    for name in MOT17_SEQUENCES:
        clip = Clip.load(layout.need("MOT17") / name)
        rows = numbers(layout.downloads.read(sources.filtered_boxes(name)), header=True)
        found = detections(rows[:, 0], rows[:, 1:5], rows[:, 5])
        _write_mot17(layout, folder, replace(clip, found=found), clip.length)


def mot17_yolox(layout: Layout, folder: Path) -> None:
    for video in MOT17_VIDEOS:
        clip = Clip.load(layout.need("MOT17") / f"{video}-SDP")
        found = _yolox(layout, sources.mot17_yolox_boxes(video))
        half = replace(clip, name=f"{video}-half", found=found).second_half()
        _write_mot17(layout, folder, half, clip.length)


def mot17_moving(layout: Layout, folder: Path) -> None:
    clip = Clip.load(layout.need("MOT17-filtered") / "MOT17-13-SDP").cut(last=_MOVING_FRAMES)
    name = f"MOT17-13-first{_MOVING_FRAMES}"
    images = layout.frames(name, sources.MOT17, "MOT17-13-FRCNN", clip.length)
    link_frames(images, replace(clip, name=name).write(folder))


def mot15(layout: Layout, folder: Path) -> None:
    with layout.downloads.archive(sources.MOT15) as archive:
        for name, (fps, size) in MOT15_SCENES.items():
            found, truth = (numbers(archive.read(f"{name}/{p}/{p}.txt")) for p in ("det", "gt"))
            length = len(archive.names(rf"{name}/img1/(\d+)\.jpg"))
            _write_mot15(layout, folder, Clip(name, fps, length, size, found[:, :7], truth))


def mot15_frcnn(layout: Layout, folder: Path) -> None:
    for name in MOT15_SCENES:
        clip = Clip.load(layout.need("MOT15") / name)
        found = numbers(layout.downloads.read(sources.mot15_frcnn_boxes(name)), range(7))
        _write_mot15(layout, folder, replace(clip, found=found))


def pets09(layout: Layout, folder: Path) -> None:
    """MOT15 gives each visit an id. Here those of one person share theirs."""
    with layout.downloads.archive(sources.MOT15) as archive:
        truth = numbers(archive.read(f"{PETS}/gt/gt.txt"))
        length = len(archive.names(rf"{PETS}/img1/(\d+)\.jpg"))
    truth[:, 1] = [_PETS_RETURNS.get(visit, visit) for visit in truth[:, 1]]
    found = numbers(layout.downloads.read(sources.mot15_frcnn_boxes(PETS)), range(7))
    _write_mot15(layout, folder, Clip(PETS, 7, length, (768, 576), found, truth))


def mot20(layout: Layout, folder: Path) -> None:
    with layout.downloads.archive(sources.MOT20_LABELS) as archive:
        Clip.read("MOT20-01", archive.read).write(folder)


def crowd(layout: Layout, folder: Path) -> None:
    wanted = {"MOT17-03-SDP": sources.MOT17, "MOT20-02": sources.MOT20_LABELS}
    for name, source in wanted.items():
        with layout.downloads.archive(source) as archive:
            Clip.read(name, archive.read, "det").write(folder)


def dancetrack(layout: Layout, folder: Path) -> None:
    with layout.downloads.archive(sources.DANCETRACK_VAL) as archive:
        for name in DANCES:
            found = _yolox(layout, sources.dancetrack_yolox_boxes(name))
            replace(Clip.read(name, archive.read, "gt"), found=found).write(folder)


def lif_t_results(layout: Layout, folder: Path) -> None:
    with layout.downloads.archive(sources.LIF_T_RESULTS) as archive:
        for name in MOT17_SEQUENCES:
            (folder / f"{name}.txt").write_bytes(archive.read(f"{name}.txt"))


def lif_t_assignment(layout: Layout, folder: Path) -> None:
    """The results without the boxes that their post-processing added."""
    for name in MOT17_SEQUENCES:
        rows = numbers((layout.need("results/Lif_T") / f"{name}.txt").read_bytes())
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        found = Clip.load(layout.need("MOT17-filtered") / name).found
        sides = [part for t in (rows, found) for part in (t[:, 0].astype(np.int64), t[:, 2:6])]
        write_numbers(folder / f"{name}.txt", rows[match_by_frame(*sides, _SAME_BOX_IOU) >= 0])


def _yolox(layout: Layout, source: sources.Source) -> Array:
    rows = numbers(layout.downloads.read(source), range(7))
    return detections(rows[:, 0], rows[:, 2:6], rows[:, 6], _LEAST_YOLOX_SCORE)


def _write_mot17(layout: Layout, folder: Path, clip: Clip, video_length: int) -> None:
    """The clip is the end of its video, or all of it."""
    sequence, video = clip.write(folder), clip.name.rpartition("-")[0]
    if video in _WITH_FRAMES:
        images = layout.frames(video, sources.MOT17, f"{video}-FRCNN", video_length)
        link_frames(images[-clip.length :], sequence)


def _write_mot15(layout: Layout, folder: Path, clip: Clip) -> None:
    link_frames(layout.frames(clip.name, sources.MOT15, clip.name, clip.length), clip.write(folder))
