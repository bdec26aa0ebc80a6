"""Several files as one sequence."""

import tracemalloc
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from io_samples import shown, write, write_images, write_video

from lift._config.input import InputSettings
from lift._errors import LiftError
from lift._io.sequences.embeddings import open_embeddings
from lift._io.sequences.inputs import find_inputs, load_sequence
from lift._io.sequences.order import by_name, gaps_before
from lift._io.sequences.recording import find_recording

HEADER = "frame,x,y,w,h\n"


def joined(*paths, detections=None, fps=None, **settings):
    return load_sequence(find_recording(list(paths), detections, fps), InputSettings(**settings))


def table(path, frames, header=HEADER, tail=""):
    return write(path, header + "".join(f"{frame},5,5,20,20{tail}\n" for frame in frames))


def videos(folder, *tables):
    """Ten pictures each, numbered on through the files, with boxes in these frames."""
    for at, frames in enumerate(tables):
        write_video(folder / f"v{at}.mp4", 10, first=1 + 10 * at)
        if frames is not None:
            table(folder / f"v{at}.csv", frames)
    return folder


def frames_of(sequence):
    return sequence.detections.frames.tolist()


@pytest.mark.parametrize("pattern", ["", "*.mp4", "*"])
def test_frames_and_rows_are_numbered_on(tmp_path, pattern):
    cam = videos(tmp_path / "cam", [2, 1], [], [10, 3])
    sequence = joined(*(sorted(cam.glob(pattern), reverse=True) if pattern else [cam]))
    assert (sequence.name, sequence.scene.length, sequence.scene.pauses) == ("cam", 30, ())
    assert frames_of(sequence) == [1, 2, 23, 30]
    assert sequence.detections.rows.tolist() == [1, 0, 3, 2]
    assert shown(sequence.frames, [0, 1, 10, 11, 21, 30, 31]) == [None, 1, 10, 11, 21, 30, None]
    assert shown(sequence.frames, []) == []
    assert [(p.path, p.first_frame, p.frames) for p in sequence.parts][1] == ("v1.mp4", 11, 10)


@pytest.mark.parametrize(
    ("tables", "settings", "expected"),
    [
        ([[0, 9], [1, 9]], {}, [1, 10, 12, 20]),
        ([[1, 2, 3], [0]], {}, [2, 3, 4, 11]),
        ([[0, 9], [1, 10]], {}, [1, 10, 11, 20]),
        ([[1, 10], [11, 20], [21]], {}, [1, 10, 11, 20, 21]),
        ([[0, 9], [10, 19]], {}, [1, 10, 11, 20]),
        ([[1, 4], [1, 4]], {"stride": 3}, [1, 10, 11, 20]),
        ([[1, 5], [6, 10]], {"stride": 2, "offset": 1}, [2, 10, 12, 20]),
        ([[1], [1, 12]], {}, [1, 11, 22]),
    ],
)
def test_how_the_tables_count(tmp_path, tables, settings, expected):
    assert frames_of(joined(videos(tmp_path, *tables), **settings)) == expected


@pytest.mark.parametrize(
    ("tables", "settings", "expected"),
    [
        ([[1, 5], [], [1, 2]], {}, [1, 5, 6, 7]),
        ([[1, 5], [8, 9]], {}, [1, 5, 8, 9]),
        ([[0, 4], [1, 2]], {}, [1, 5, 7, 8]),
        ([[1, 2], [1, 2]], {"stride": 3}, [1, 4, 7, 10]),
    ],
)
def test_tables_alone(tmp_path, caplog, tables, settings, expected):
    for at, frames in enumerate(tables):
        table(tmp_path / f"{at + 9}.csv", frames)
    assert frames_of(joined(tmp_path, **settings)) == expected
    assert caplog.text.count("frame rate unknown") == 1
    assert "result is empty" not in caplog.text


def test_an_unknown_size_holds_all_boxes(tmp_path):
    write(tmp_path / "a.csv", HEADER + "1,300,5,20,20\n")
    write(tmp_path / "b.csv", HEADER)
    write(tmp_path / "c.csv", HEADER + "1,5,200,20,20\n")
    scene = joined(tmp_path).scene
    assert (scene.width, scene.height) == (320, 220)


@pytest.mark.parametrize("second", [[1, 10], [11, 20]])
def test_sequence_folders_whose_images_are_numbered_on(tmp_path, second):
    for name, numbers, frames in (("a", range(1, 11), [1, 10]), ("b", range(11, 21), second)):
        write_images(tmp_path / name / "img1", numbers)
        table(tmp_path / name / "det.csv", frames)
    sequence = joined(tmp_path, fps=25)
    assert frames_of(sequence) == shown(sequence.frames, frames_of(sequence)) == [1, 10, 11, 20]


def test_one_table_covers_all_files(tmp_path):
    cam = videos(tmp_path / "cam", [1], None)
    whole = table(cam / "all.csv", [0, 19])
    for paths in ([cam], cam.glob("*.mp4")):
        sequence = joined(*paths, detections=whole)
        assert (frames_of(sequence), len(sequence.parts)) == ([1, 20], 2)
    (cam / "v0.csv").unlink()
    whole.rename(cam / "detections.csv")
    assert frames_of(joined(cam)) == [1, 20]


def test_one_table_names_the_images_of_all_folders(tmp_path):
    write_images(tmp_path / "cam/a", [7, 8])
    write_images(tmp_path / "cam/b", [20, 21])
    boxes = table(tmp_path / "d.csv", ["000008.jpg", "000021.jpg"], "image,x,y,w,h\n")
    sequence = joined(tmp_path / "cam", detections=boxes, fps=25)
    assert shown(sequence.frames, frames_of(sequence)) == [8, 21]


def test_yolo_labels_of_several_videos(tmp_path):
    videos(tmp_path, None, None)
    for name in ("v0_1", "v0_2", "v1_1", "v1_2"):
        write(tmp_path / f"labels/{name}.txt", "0 0.5 0.5 0.2 0.2\n")
    assert frames_of(joined(tmp_path)) == [1, 2, 11, 12]


def test_classes_are_merged_by_name(tmp_path):
    header = "frame,x,y,w,h,class\n"
    table(tmp_path / "a.csv", [1], header, ",person")
    write(tmp_path / "b.csv", header + "1,5,5,9,9,car\n1,50,5,9,9,Person\n")
    sequence = joined(tmp_path)
    assert sequence.class_names == {0: "car", 1: "person"}
    assert sequence.detections.classes.tolist() == [1, 0, 1]


def test_numbers_of_classes_stay_if_they_agree(tmp_path):
    header = "frame,x,y,w,h,class_id,class_name\n"
    table(tmp_path / "a.csv", [1], header, ",7,truck")
    table(tmp_path / "b.csv", [1], header, ",2,car")
    assert joined(tmp_path).class_names == {2: "car", 7: "truck"}


def test_points_get_one_size(tmp_path, caplog):
    write(tmp_path / "a.csv", "frame,x,y\n1,5,5\n")
    write(tmp_path / "b.csv", "frame,x,y\n" + "".join(f"{k},{3 * k},9\n" for k in range(1, 9)))
    assert set(joined(tmp_path).detections.boxes[:, 2]) == {24}
    assert caplog.text.count("these are points") == 1


def test_a_file_without_scores_is_sure(tmp_path):
    for name, score in (("a", -1), ("b", 0.6)):
        table(tmp_path / f"{name}.csv", [1], "frame,x,y,w,h,score\n", f",{score}")
    assert joined(tmp_path).detections.scores.tolist() == [1, 0.6]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: write_video(d / "v1.mp4", 10, size=(32, 48)), "is 32x48 pixels, but .* 64x48"),
        (lambda d: write_video(d / "v1.mp4", 10, rate=25), "has 25 frames a second, but .* 30"),
        (lambda d: (d / "v1.csv").unlink(), "only some .* none for v1.mp4"),
        (lambda d: table(d / "v0.csv", [1, 11]), "frame 11, but v0.mp4 ends at frame 10"),
        (lambda d: write(d / "v1.csv", "frame,x,y\n1,5,5\n"), "holds points, but"),
        (lambda d: table(d / "v1.csv", [1], "frame,x,y,w,h,class\n", ",car"), "has classes, but"),
        (lambda d: table(d / "v1.csv", range(1, 11), "frame,x,y,w,h,score\n", ",90"), "one scale"),
        (lambda d: write(d / "v1.mp4", "junk"), "v1.mp4: cannot read this video"),
    ],
)
def test_files_that_do_not_go_together(tmp_path, change, message):
    change(videos(tmp_path, range(1, 11), range(1, 11)))
    with pytest.raises(LiftError, match=message):
        joined(tmp_path)


def test_a_table_whose_video_is_missing(tmp_path, caplog):
    (videos(tmp_path, [1], [1], [1]) / "v1.mp4").unlink()
    assert len(joined(tmp_path).parts) == 2
    assert "v1.csv is left out" in caplog.text


def test_embeddings_are_one_array_or_one_for_each_file(tmp_path):
    sequence, rows = joined(videos(tmp_path / "cam", [1, 2], [1])), np.arange(12).reshape(3, 4)
    np.save(tmp_path / "v0.npy", rows[:2])
    with pytest.raises(LiftError, match=r"v1\.npy: cannot read it"):
        open_embeddings(tmp_path, sequence)
    np.save(tmp_path / "v1.npy", rows[1:])
    with pytest.raises(LiftError, match="it has 4 rows"):
        open_embeddings(tmp_path, sequence)
    np.save(tmp_path / "v1.npy", rows[2:])
    wanted = np.array([2, 0])
    assert open_embeddings(tmp_path, sequence).take(wanted).tolist() == rows[wanted].tolist()
    np.save(tmp_path / "cam.npy", -rows)
    assert open_embeddings(tmp_path, sequence).take(wanted).tolist() == (-rows[wanted]).tolist()


def test_times_give_the_order_and_the_gaps(tmp_path):
    write_video(tmp_path / "b.mp4", 30, created="2024-05-01T08:00:00Z")
    write_video(tmp_path / "a.mp4", 30, created="2024-05-01T08:01:00Z", first=31)
    sequence = joined(tmp_path)
    assert shown(sequence.frames, [30, 31]) == [30, 31]
    assert sequence.scene.pauses == ((31, 59.0),)
    assert sequence.start.isoformat() == "2024-05-01T08:00:00+00:00"


def test_a_clock_that_was_never_set_is_ignored(tmp_path):
    write_video(tmp_path / "a.mkv", 3, created="1970-01-01T00:10:00Z")
    write_video(tmp_path / "b.mkv", 3, created="1970-01-01T00:00:05Z")
    sequence = joined(tmp_path)
    assert (sequence.start, sequence.parts[0].name) == (None, "a")


@pytest.mark.parametrize(
    "names",
    [
        ["GX010001.MP4", "GX020001.MP4", "GX010002.MP4"],
        ["GOPR0007.MP4", "GP010007.MP4", "GOPR0008.MP4"],
        ["day2/9.mp4", "day2/10.mp4", "day10/1.mp4"],
    ],
)
def test_natural_order(names):
    assert [by_name(Path(name)) for name in names] == sorted(map(by_name, map(Path, names)))


@pytest.mark.parametrize(
    ("stamps", "durations", "gaps", "late"),
    [
        ([0, 60, 121, 181], [60.4] * 4, [0, 0, 0, 0], 0),
        ([0, 0, 200], [60, 30, 60], [0, 0, 110], 0),
        ([20, 80, 90], [20, 60, 10], [0, 0, 0], 20),
        ([20, 80, 190], [20, 60, 10], [0, 0, 100], 20),
        ([0, 10, 100], [60, 5, 5], [0, 0, 85], 0),
        ([500, 0, 620], [60] * 3, [0, 0, 0], 0),
        ([0, None, 150], [60] * 3, [0, 0, 30], 0),
        ([0, 1e9], [60] * 2, [0, 0], 0),
        ([0, 61, 122, 183], [60] * 4, [0, 0, 2, 0], 0),
        ([0, 60.8], [60] * 2, [0, 0.8], 0),
    ],
)
def test_gaps(stamps, durations, gaps, late):
    times = [None if s is None else datetime(2024, 1, 1) + timedelta(seconds=s) for s in stamps]
    found = gaps_before(times, np.array(durations, float), 30)
    assert (found[0].tolist(), found[1]) == (gaps, late)


def test_joining_holds_about_two_copies_of_the_boxes(tmp_path):
    for at in range(40):
        table(tmp_path / f"{at}.csv", range(1, 2001))
    joined(tmp_path / "0.csv")
    tracemalloc.start()
    found = joined(tmp_path).detections
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2.5 * sum(column.nbytes for column in found.arrays().values())


def test_a_named_video_goes_with_its_table(tmp_path):
    video, boxes = videos(tmp_path, [1]) / "v0.mp4", tmp_path / "v0.csv"
    for paths in ([video], [boxes, video], [video, boxes], [tmp_path, video]):
        assert [(i.frames, i.detections) for i in find_inputs(paths)] == [(video, boxes)]
    assert find_inputs([video], tables_beside=False)[0].detections is None
