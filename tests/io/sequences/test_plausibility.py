"""`input.stride`, and the warnings for input that hardly means what it says."""

import numpy as np
import pytest
from io_samples import load, shown, write, write_images, write_video

from lift._errors import LiftError
from lift._io.sequences.inputs import find_inputs
from lift._io.sequences.plausibility import warn_of_lone_boxes, warn_of_unused_labels


def boxes(folder, frames, x=10):
    return write(folder / "d.txt", "".join(f"{frame},-1,{x},10,20,20,1\n" for frame in frames))


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("footage", ["video", "images from 0", "images from 1"])
def test_a_stride_is_suggested_and_then_fits(tmp_path, caplog, first, footage):
    caplog.set_level("WARNING", "lift")
    start = int(footage != "images from 0")
    if footage == "video":
        frames = write_video(tmp_path / "v.mp4", 30)
    else:
        frames = write_images(tmp_path / "f", range(start, start + 30))
    path = boxes(tmp_path, range(first, first + 10))
    load(frames, path, fps=25)
    assert "--stride 3" in caplog.text
    caplog.clear()
    sequence = load(frames, path, fps=25, stride=3)
    assert sequence.detections.frames.tolist() == list(range(1, 30, 3))
    assert shown(sequence.frames, sequence.detections.frames) == list(range(start, 30, 3))
    assert not caplog.text


@pytest.mark.parametrize(("stride", "offset"), [(3, 2), (1, 20)])
@pytest.mark.parametrize("first", [0, 1])
def test_an_offset_puts_the_boxes_on_later_frames(tmp_path, caplog, stride, offset, first):
    caplog.set_level("WARNING", "lift")
    images, path = (
        write_images(tmp_path / "f", range(30)),
        boxes(tmp_path, range(first, first + 10)),
    )
    sequence = load(images, path, fps=25, stride=stride, offset=offset)
    assert shown(sequence.frames, sequence.detections.frames) == list(range(offset, 30, stride))
    assert not caplog.text


def test_a_stride_that_cannot_apply(tmp_path, caplog):
    path = write(tmp_path / "d.csv", "image,x,y,w,h\n000002.jpg,1,1,9,9\n")
    assert load(write_images(tmp_path / "f", [1, 2]), path, stride=3).detections.frames[0] == 2
    assert "the stride is ignored" in caplog.text
    assert load(tmp_path / "f", path, offset=5).detections.frames[0] == 2
    assert "the offset is ignored" in caplog.text
    with pytest.raises(LiftError, match="past the limit"):
        load(boxes(tmp_path, [1, 500]), stride=100_000)


@pytest.mark.parametrize(
    ("frames", "x", "fps", "warning"),
    [
        (range(1, 20), 10, 25, ""),
        (range(1, 300, 15), 10, 25, ""),
        (range(0, 800, 40), 10, 25, "rise like milliseconds"),
        (np.arange(20) * 100 // 3, 10, None, "rise like milliseconds"),
        (range(1, 20), 100, 25, "19 of 19 boxes lie outside the image of 64x48"),
    ],
)
def test_boxes_that_do_not_fit(tmp_path, caplog, frames, x, fps, warning):
    caplog.set_level("WARNING", "lift")
    load(boxes(tmp_path, frames, x), fps=fps, image_size=(64, 48))
    assert warning in caplog.text and bool(warning) == bool(caplog.text)


@pytest.mark.parametrize(
    ("given", "beside", "named"),
    [
        ("images", "labels/1.txt", "labels"),
        ("images", "boxes.csv", "boxes.csv"),
        ("", "annotations.xml", "annotations.xml"),
        ("clip.mp4", "labels/clip_1.txt", "labels"),
        ("clip.mp4", "clip.xml", "clip.xml"),
        ("clip.mp4", "clip.parquet", None),
        ("clip.mp4", "other.csv", None),
        ("images", "README.txt", None),
    ],
)
def test_labels_that_go_unused(tmp_path, caplog, given, beside, named):
    caplog.set_level("WARNING", "lift")
    write_images(tmp_path / "images", [1, 2])
    write(tmp_path / "clip.mp4", "")
    write(tmp_path / beside, "0 0.5 0.5 0.1 0.1\n")
    warn_of_unused_labels(*find_inputs([tmp_path / given]))
    unused = [message.partition(" is not used")[0] for message in caplog.messages]
    assert unused == ([str(tmp_path / named)] if named else [])


@pytest.mark.parametrize(("ids", "warned"), [(range(20), True), ([], True), ([1, 2] * 10, False)])
def test_tracks_of_one_box(tmp_path, caplog, ids, warned):
    found = load(boxes(tmp_path, range(1, 21)), fps=25).detections
    warn_of_lone_boxes("clip", np.array(ids or [-1] * 20), found.frames, 25)
    assert ("hardly any box could be linked" in caplog.text) == warned


@pytest.mark.parametrize("unit", ["micron", "pixel"])
def test_points_in_microns_beside_frames(tmp_path, caplog, unit):
    path = write(tmp_path / "d.csv", f"FRAME,POSITION_X,POSITION_Y\n,({unit}),({unit})\n0,5,5\n")
    load(write_images(tmp_path / "f", [1]), path)
    assert ("not in pixels" in caplog.text) == (unit == "micron")
