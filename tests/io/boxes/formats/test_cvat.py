import numpy as np
import pytest
from format_writers import WRITERS, scene, write_zip
from io_samples import load, shown, write, write_images

from lift._errors import LiftError
from lift._io.boxes.motchallenge import read_ground_truth
from lift._io.boxes.readers import read_table


def video(folder, *shapes, meta=""):
    text = f'<annotations>{meta}<track id="4" label="a &lt;b&gt;">\n' + "\n".join(shapes)
    return write(folder / "a.xml", text + "</track></annotations>")


def box(frame, x, more=""):
    return f'<box frame="{frame}" xtl="{x}" ytl="10" xbr="{x + 20}" ybr="50" {more}/>'


@pytest.mark.parametrize(
    "shape",
    [
        box(2, 10),
        '<box frame="2" xtl="0" ytl="20" xbr="40" ybr="40" rotation="90"/>',
        '<polygon frame="2" points="10,30;20,10;30,50"/>',
        '<ellipse frame="2" cx="20" cy="30" rx="10" ry="20"/>',
        '<mask frame="2" left="10" top="10" width="20" height="40" rle="800"/>',
        '<skeleton frame="2"><points points="10,10"/><points points="30,50"/>'
        '<points outside="1" points="0,0"/></skeleton>',
    ],
)
def test_every_shape_gives_its_box_and_frames_count_from_zero(tmp_path, shape):
    sequence = load(video(tmp_path, shape))
    assert sequence.detections.boxes == pytest.approx(np.array([[10, 10, 20, 40]]))
    assert (sequence.detections.frames.tolist(), sequence.class_names) == ([3], {0: "a <b>"})


def test_boxes_between_key_frames(tmp_path):
    shapes = box(0, 0), box(4, 40), box(6, 99, 'outside="1"'), box(8, 80)
    truth = read_ground_truth(video(tmp_path, *shapes))
    assert truth.frames.tolist() == [1, 2, 3, 4, 5, 6, 9]
    assert truth.boxes[:, 0].tolist() == [0, 10, 20, 30, 40, 69.5, 80]
    meta = "<meta><task><frame_filter>step=2</frame_filter></task></meta>"
    assert read_ground_truth(video(tmp_path, *shapes, meta=meta)).frames.tolist() == [1, 3, 5, 9]


def test_points_and_the_image_size(tmp_path):
    meta = "<meta><original_size><width>640</width><height>480</height></original_size></meta>"
    sequence = load(video(tmp_path, '<points frame="0" points="20,30"/>', meta=meta), point_size=4)
    assert sequence.points and sequence.detections.boxes.tolist() == [[18, 28, 4, 4]]
    assert (sequence.scene.width, sequence.scene.height) == (640, 480)


def test_labels_of_images_go_with_the_images_of_their_name(tmp_path):
    text = f'<annotations><image id="0" name="a/f3.png">{box(0, 5)}</image></annotations>'
    sequence = load(
        write_images(tmp_path / "i", [1, 2, 3], "f{}.png"), write(tmp_path / "a.xml", text)
    )
    assert shown(sequence.frames, sequence.detections.frames) == [3]


def test_an_unpacked_archive_has_its_names(tmp_path):
    write(tmp_path / "gt/labels.txt", "car\nbus\n")
    table = read_table(write(tmp_path / "gt/gt.txt", "1,1,5,5,9,9,1,2,1.0\n"), "ground truth")
    assert (table.style, table.class_names) == ("CVAT", {1: "car", 2: "bus"})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: not valid XML"),
        ("\n<annotations>\n<track>", "line 3: not valid XML"),
        ("<annotation><object/></annotation>", "begins with <annotation> is not read"),
        (
            '<annotations><track id="1">\n<box frame="0"/></track></annotations>',
            "2: .* lacks 'xtl'",
        ),
        ('<!DOCTYPE a [<!ENTITY e "car">]><annotations>&e;</annotations>', "does not expand"),
        ("<annotations>" * 40, "limit of 32 levels"),
        (
            "<annotations>"
            + f'<track id="1">{box(0, 0)}{box(9_999_999, 0)}</track>' * 3
            + "</annotations>",
            "limit of 200,000,000 values",
        ),
    ],
)
def test_faults(tmp_path, text, message):
    with pytest.raises(LiftError, match=message):
        load(write(tmp_path / "a.xml", text))


def test_an_archive_of_something_else_or_a_damaged_one(tmp_path):
    with pytest.raises(LiftError, match="holds 0 files named"):
        load(write_zip(tmp_path / "a.zip", {"notes.txt": ""}))
    path = WRITERS["cvat mot zip"](scene(), tmp_path)
    path.write_bytes(path.read_bytes()[:60] + b"....." + path.read_bytes()[65:])
    with pytest.raises(LiftError, match="cannot unpack it"):
        load(path)
