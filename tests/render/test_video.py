import shutil

import av
import numpy as np
import pytest
from render_scenes import FALSE_BOX, GREY, LENGTH, RED, box, write_result, write_walk

from lift._config.input import InputSettings
from lift._data import Scene
from lift._io.sequences.inputs import find_inputs, load_sequence
from lift._render.palette import CANVAS, FALSE, MISSED, SWITCH, track_colour
from lift._render.shapes import bgr
from lift._render.video import draw_frames, video_size
from lift._workflows.rendering import load_subject


def draw(folder, result):
    subject = load_subject(load_sequence(find_inputs([folder])[0], InputSettings()), result)
    numbers = np.arange(1, LENGTH + 1)
    return dict(zip(numbers, draw_frames(subject, numbers, (640, 388)), strict=True))


def near(pixels, colour):
    return np.abs(pixels.astype(int) - colour).max(axis=-1) < 40


def left_edge(image, box, colour, offset=0):
    """The share of the box's left edge that has the colour."""
    x, y, _, height = box
    return near(image[y + 2 : y + height - 2, x + offset], bgr(colour)).mean()


def decode(path):
    with av.open(path) as container:
        return [frame.to_ndarray(format="bgr24") for frame in container.decode(video=0)]


def test_tracks_keep_their_colours_and_filled_boxes_are_dashed(walk, result):
    images = draw(walk, result)
    shares = [left_edge(images[f], box(2, f), track_colour(2)) for f in range(1, 10)]
    assert shares[:4] == [1] * 4
    assert all(0.2 < share < 0.8 for share in shares[4:7])
    assert shares[7:] == [1] * 2
    assert left_edge(images[9], box(1, 9), track_colour(1)) == 1


def test_tags_name_the_classes(walk, result):
    def tag_width(names):
        x, y, *_ = box(2, 15)
        image = draw(walk, write_result(result, names=names))[15]
        return near(image[y - 15, x:], bgr(track_colour(2))).sum()

    widths = [tag_width(names) for names in (None, ("a", "bus"), ("a", "véhicule\0 lourd"))]
    assert widths[0] + 20 < widths[1] < widths[2] - 20


def test_a_trail_shows_where_the_track_was(walk, result):
    images, spot = draw(walk, result), (320, 520)  # person 2's feet in frame 6
    assert near(images[2][spot], GREY)
    assert near(images[15][spot], bgr(track_colour(2)))


def test_errors_are_marked_where_and_when_they_occur(walk, result):
    images = draw(walk, result)
    middle = FALSE_BOX[1] + 50, FALSE_BOX[0] + 30
    assert [f for f in images if near(images[f][middle], bgr(FALSE))] == [3]
    assert [f for f in images if left_edge(images[f], box(2, f), MISSED) > 0.9] == [19, 20]
    ringed = [f for f in images if left_edge(images[f], box(1, f), SWITCH, offset=-4) > 0.9]
    assert ringed == list(range(11, 19))


def test_the_file_is_h264_that_starts_at_once_and_holds_the_range(lift, walk, result, tmp_path):
    output = tmp_path / "clip.mp4"
    assert lift("render", walk, result, "-o", output, "--first", 6, "--last", 9).exit_code == 0
    with av.open(output) as container:
        stream = container.streams.video[0]
        assert (stream.name, stream.pix_fmt, stream.average_rate) == ("h264", "yuv420p", 10)
    content, images = output.read_bytes(), decode(output)
    assert content.index(b"moov") < content.index(b"mdat")
    assert len(images) == 4
    assert near(images[0][90, box(1, 6)[0] + 8], RED)
    assert near(images[3][90, box(1, 6)[0] + 8], GREY)
    lift("render", walk, result.parent, "-o", output, "--first", 6, "--last", 9)
    assert output.read_bytes() == content


def test_without_frames_or_truth_tracks_are_on_a_canvas(lift, tmp_path):
    folder, output = write_walk(tmp_path / "walk", images=False), tmp_path / "clip.mp4"
    result = write_result(tmp_path / "other.txt", summary=False)
    assert lift("render", folder, result, "-o", output, "--no-gt").exit_code == 0
    images = decode(output)
    assert len(images) == LENGTH
    assert near(images[2][FALSE_BOX[1] + 50, FALSE_BOX[0] + 30], bgr(CANVAS))
    assert left_edge(images[5], box(2, 6), track_colour(2)) > 0.9


def test_a_corrupt_frame_is_blank(walk, result, tmp_path, caplog):
    folder = shutil.copytree(walk, tmp_path / "walk")
    (folder / "img1" / "000004.jpg").write_bytes(b"broken")
    images = draw(folder, result)
    assert [f for f in images if near(images[f][180, 5], bgr(CANVAS))] == [4]
    assert "are blank" in caplog.text


@pytest.mark.parametrize(
    ("frame", "width", "size"),
    [
        ((1920, 1080), None, (1280, 748)),
        ((1920, 1080), 1920, (1920, 1108)),
        ((961, 541), None, (962, 570)),
        ((32, 24), None, (640, 508)),
        ((2, 30_000), None, (640, 4124)),
    ],
)
def test_the_size_is_even_and_bounded(frame, width, size):
    assert video_size(Scene(30, 1, *frame), width) == size


def test_the_input_video_is_not_overwritten(lift, walk, result, tmp_path):
    video = tmp_path / "walk.mp4"
    lift("render", walk, result, "-o", video)
    before = video.read_bytes()
    refused = lift("render", video, result, "-o", tmp_path / "out" / ".." / "walk.mp4")
    assert (refused.exit_code, video.read_bytes()) == (1, before)
    assert "this is an input" in refused.stderr
    assert lift("render", video, result, "-o", tmp_path / "again.mp4").exit_code == 0


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("clip.mp4", ["--first", 21], "from 1 to 20"),
        ("clip.mp4", ["--first", 5, "--last", 4], "from 1 to 20"),
        ("clip.mp4", ["--gt", "absent.txt"], "absent.txt: there is no such file"),
        ("clip.avi", [], "is a .mp4 file"),
    ],
)
def test_a_mistake_gets_a_message_and_no_file(lift, walk, result, tmp_path, name, options, message):
    run = lift("render", walk, result, "-o", tmp_path / name, *options)
    assert run.exit_code == 1
    assert message in run.stderr
    assert not (tmp_path / name).exists()
