"""What each tool means by its files, where a plain reading would be wrong."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from format_writers import SIZE, WRITERS, scene
from io_samples import load, write, write_images, write_video
from tool_writers import label_studio, megadetector

from lift._errors import LiftError
from lift._io.boxes.formats import lines
from lift._io.boxes.formats.yolo_rows import understand
from lift._io.boxes.motchallenge import read_ground_truth
from lift._io.sequences.annotating import write_annotated
from lift._io.sequences.inputs import find_inputs


def write_json(path, content):
    return write(path, json.dumps(content))


def frames(path, *more, **settings):
    return load(path, *more, **settings).detections.frames.tolist()


def test_a_first_frame_without_boxes_still_shows_where_the_numbers_start(tmp_path):
    images = [{"id": n + 1, "file_name": f"frame_{n:06}.png"} for n in range(3)]
    coco = {"images": images, "annotations": [{"image_id": 3, "bbox": [5, 5, 9, 9]}]}
    box = {"x": 5, "y": 5, "w": 9, "h": 9}
    darknet = {
        "relative_coordinates": dict.fromkeys(("center_x", "center_y", "width", "height"), 0.5)
    }
    for content in (
        coco,
        {"0": [], "2": [box]},
        [{"frame": 0, "boxes": []}, {"frame": 2, "boxes": [box]}],
        [{"frame_id": 0, "objects": []}, {"frame_id": 2, "objects": [darknet]}],
    ):
        assert frames(write_json(tmp_path / "d.json", content)) == [3]
    write(tmp_path / "labels" / "frame_000000.txt", "")
    write(tmp_path / "labels" / "frame_000002.txt", "0 0.5 0.5 0.1 0.1")
    assert frames(tmp_path / "labels") == [3]
    assert frames(write(tmp_path / "d.csv", "QUALITY,POSITION_X,POSITION_Y,FRAME\n9,5,5,2")) == [3]


def test_each_video_of_a_file_is_a_sequence(lift, tmp_path):
    content = megadetector(scene(), ("north/1.avi", "south/1.avi", "../../2.avi"))
    content["images"][1] = {"file": "south/1.avi", "failure": "no frames", "detections": None}
    path = write_json(tmp_path / "results.json", content)
    assert lift("track", path, "-o", tmp_path / "out").exit_code == 0
    lengths = {file.stem: len(file.read_text().split()) for file in tmp_path.glob("out/*.txt")}
    assert lengths == {"north-1": 36, "south-1": 0, "2": 36}
    with pytest.raises(LiftError, match=r"3 videos .* none is 'other'"):
        load(write_video(tmp_path / "other.mp4", 12), path)

    tasks = label_studio(scene(), "a.mp4") + label_studio(scene(objects=1), "b.mp4")
    truth = write_json(tmp_path / "tasks.json", tasks)
    assert lift("track", truth, "-o", tmp_path / "own", "--fps", 25).exit_code == 0
    scores = json.loads(lift("eval", truth, tmp_path / "own", "--json").stdout)["sequences"]
    assert {name: own["MT"] for name, own in scores.items()} == {"a": 3, "b": 1}


def test_partitions_may_be_videos(tmp_path):
    table = pd.concat([scene()[["frame", *"xywh"]].assign(video=name) for name in "ab"])
    table.to_parquet(tmp_path / "boxes", partition_cols=["video"])
    assert [found.name for found in find_inputs([tmp_path / "boxes"])] == ["a", "b"]


def key(frame, x, enabled, rotation=0):
    place = {"x": x, "y": 10, "width": 10, "height": 40, "rotation": rotation}
    return place | {"frame": frame, "enabled": enabled}


def task(*keys, **stated):
    value = {"sequence": list(keys), "labels": ["cat"], "framesCount": 9} | stated
    return [{"data": {"video": "clip.mp4"}, "annotations": [{"result": [{"value": value}]}]}]


def test_label_studio_shows_a_box_from_each_enabled_key_frame(tmp_path):
    keys = key(2, 10, True), key(4, 30, False), key(7, 50, True)
    found = load(write_json(tmp_path / "d.json", task(*keys)), image_size=SIZE).detections
    assert found.frames.tolist() == [2, 3, 4, 7, 8, 9]
    assert found.boxes[:, 0].tolist() == [100, 200, 300, 500, 500, 500]
    turned = load(write_json(tmp_path / "d.json", task(key(1, 50, False, 90))), image_size=SIZE)
    assert turned.detections.boxes.tolist() == [[300, 50, 200, 100]]
    least = [{"video": "clip.mp4", "box": [{"sequence": keys, "framesCount": 9}]}]
    assert frames(write_json(tmp_path / "d.json", least)) == [2, 3, 4, 7, 8, 9]


def test_a_second_annotation_is_not_laid_over_the_first(tmp_path, caplog):
    (first,), (second,) = task(key(1, 10, False)), task(key(2, 10, False))
    first["annotations"] += second["annotations"]
    assert frames(write_json(tmp_path / "d.json", [first])) == [2]
    assert "2 annotations" in caplog.text


def test_frames_that_were_counted_at_another_rate_go_with_the_videos(tmp_path):
    video = write_video(tmp_path / "clip.mp4", 50)
    seconds = 50 / load(video).scene.fps
    labels = task(key(21, 10, False), framesCount=25, duration=seconds)
    assert frames(video, write_json(tmp_path / "d.json", labels)) == [41]
    rows = f"# metadata,fps: {10 / seconds}\n0,,4,5,5,20,20,0.9,-1,cod,0.9\n"
    assert frames(video, write(tmp_path / "d.csv", rows)) == [21]


def cvat(tmp_path, shapes, meta=""):
    def box(frame, keyframe=1, outside=0):
        flags = f'frame="{frame}" keyframe="{keyframe}" outside="{outside}"'
        return f'<box {flags} xtl="{20 + frame}" ytl="40" xbr="{80 + frame}" ybr="160"/>'

    track = f'<track id="0" label="cat">{"".join(box(*shape) for shape in shapes)}</track>'
    return write(tmp_path / "d.xml", f"<annotations><meta>{meta}</meta>{track}</annotations>")


def test_cvat_carries_a_box_on_to_its_outside_key_or_the_tasks_end(tmp_path):
    path = cvat(tmp_path, [(0,), (3, 1, 1), (6,)], "<task><stop_frame>8</stop_frame></task>")
    assert read_ground_truth(path).frames.tolist() == [1, 2, 3, 7, 8, 9]


@pytest.mark.parametrize(("between", "meta"), [(0, ""), (1, "<dumped>2024-05-01</dumped>")])
def test_frames_that_were_deleted_in_cvat_have_no_labels(tmp_path, between, meta):
    shapes = [(0,), *((frame, between) for frame in (1, 2, 5, 6, 7))]
    path = cvat(tmp_path, shapes, f"<task><stop_frame>9</stop_frame></task>{meta}")
    assert read_ground_truth(path).frames.tolist() == [1, 2, 3, 6, 7, 8]


def test_an_export_for_cvat_has_only_the_tasks_frames(lift, tmp_path):
    meta = (
        "<start_frame>3</start_frame><stop_frame>48</stop_frame><frame_filter>step=5</frame_filter>"
    )
    path = cvat(tmp_path, [(3,), (48,)], f"<task>{meta}</task>")
    lift("track", path, "-o", tmp_path, "--fps", 25)
    lift("export", tmp_path / "d.txt", "--format", "cvat-xml", "-o", tmp_path / "back.xml")
    written = pd.read_xml(tmp_path / "back.xml", xpath=".//box", parser="etree")
    assert written["frame"].tolist() == list(range(3, 49, 5))


def test_a_person_walks_for_kitti(lift, tmp_path):
    def exported(*words):
        rows = [f"{f},{k + 1},{100 * k},5,20,40,{w}" for k, w in enumerate(words) for f in (1, 2)]
        path = write(tmp_path / "d.csv", "\n".join(["frame,id,x,y,w,h,class", *rows]))
        lift("export", path, "--format", "kitti", "-o", tmp_path / "k.txt")
        return {line.split()[2] for line in (tmp_path / "k.txt").read_text().splitlines()}

    assert exported("person", "car") == {"Pedestrian", "car"}
    assert exported("Person", "Pedestrian") == {"Person", "Pedestrian"}


def test_motchallenge_rows_without_ids_are_not_viames(tmp_path):
    assert frames(write(tmp_path / "d.txt", "3,,10,20,30,40,0.9,-1,-1,-1")) == [3]


def test_labels_among_their_images(tmp_path):
    folder = write_images(WRITERS["voc"](scene(), tmp_path), range(1, 13), "f{:03}.png")
    assert frames(folder, folder) == scene().frame.tolist()
    with pytest.raises(LiftError, match="Give the folder"):
        load(folder / "f001.xml")
    with pytest.raises(LiftError, match="holds no labels that lift reads"):
        load(folder, write_images(tmp_path / "other", [1]))


def test_records_that_name_their_image_are_not_labelmes(tmp_path):
    records = [{"imagePath": f"{n}.png", "x": 5, "y": 5, "w": 9, "h": 9} for n in (1, 2)]
    assert frames(write_json(tmp_path / "d.json", records)) == [1, 2]


def test_labelme_circles_and_points(tmp_path):
    def boxes(points, kind):
        shapes = [{"label": "egg", "points": points, "shape_type": kind}]
        write_json(tmp_path / "labels" / "1.json", {"imagePath": "1.png", "shapes": shapes})
        return load(tmp_path / "labels", point_size=4).detections.boxes.tolist()

    assert boxes([[50, 50], [53, 54]], "circle") == [[45, 45, 10, 10]]
    assert boxes([[50, 50]], "point") == [[48, 48, 4, 4]]
    with pytest.raises(LiftError, match=r"1\.json, box 1: .* is no list of points"):
        boxes("none", "polygon")


def test_a_damaged_file_of_otvision(tmp_path):
    path = WRITERS["otvision"](scene(), tmp_path)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(LiftError, match="damaged or cut off"):
        load(path)


def test_a_table_that_detections_replace_is_named(tmp_path, caplog):
    load(*(write(tmp_path / name, "1,-1,5,5,20,40") for name in ("a.csv", "b.csv")))
    assert "a.csv is not used" in caplog.text


def test_trackmates_first_heading_gets_the_new_column(tmp_path):
    path = WRITERS["trackmate"](scene(), tmp_path)
    path.write_text(path.read_text().replace(",,5.0", ",7,5.0"))
    sequence = load(path)
    write_annotated(tmp_path / "copy.csv", sequence, np.arange(3), np.arange(3) + 1)
    copy = pd.read_csv(tmp_path / "copy.csv", skiprows=[1, 2, 3])
    assert copy["lift_track_id"][:4].tolist() == [1, 2, 3, -1]


@pytest.mark.parametrize("block", [2**20, 50, 57, 64])
def test_a_line_break_within_quotes(tmp_path, monkeypatch, block):
    monkeypatch.setattr(lines, "_BLOCK", block)
    rows = [f'{frame},"seen\r\nby ""Ann""",10,10,20,40\r\n' for frame in range(1, 9)]
    sequence = load(write(tmp_path / "d.csv", "".join(["frame,note,x,y,w,h\r\n", *rows])))
    assert sequence.detections.frames.tolist() == list(range(1, 9))
    write_annotated(tmp_path / "copy.csv", sequence, np.arange(8), np.full(8, 5))
    copy = pd.read_csv(tmp_path / "copy.csv")
    assert (set(copy["note"]), copy["track_id"].tolist()) == ({'seen\r\nby "Ann"'}, [5] * 8)


def test_stray_quotes_swallow_no_row(tmp_path):
    rows = ['1,10,10,20,40,"a', "2,10,10,20,40,b", '3,10,10,20,40,5"']
    assert frames(write(tmp_path / "d.csv", "\n".join(["frame,x,y,w,h,note", *rows]))) == [1, 2, 3]


def test_a_bad_cell_below_a_header_is_named(tmp_path):
    with pytest.raises(LiftError, match=r"line 2: '#DIV/0!' in column 2 .* Correct the cell"):
        load(write(tmp_path / "d.csv", "frame,x,y,w,h\n1,#DIV/0!,5,20,40\n"))


def test_formatted_empty_cells_do_not_make_a_sheet_large(tmp_path):
    book = openpyxl.Workbook()
    for row in (["frame", *"xywh"], [1, 5, 5, 20, 40]):
        book.active.append(row)
    for row in (1, 20_000):
        book.active.cell(row, 16_384).number_format = "0.0"
    book.save(tmp_path / "d.xlsx")
    assert frames(tmp_path / "d.xlsx") == [1]


def test_points_lie_outside_no_image_that_was_only_guessed(tmp_path, caplog):
    load(write(tmp_path / "d.csv", "frame,x [nm],y [nm],radius\n1,50000,60000,90\n"), fps=25)
    assert "outside" not in caplog.text


@pytest.mark.parametrize("keypoints", [2, 3, 4, 5, 8])
@pytest.mark.parametrize("tail", [[], [0.6], [1.0], [0.6, 1.0]])
def test_one_yolo_pose_a_frame_with_keypoints_of_two_values(keypoints, tail):
    for rng in map(np.random.default_rng, range(40)):
        start, size = rng.uniform(0.25, 0.7, 2), rng.uniform(0.03, 0.45, 2)
        limbs = rng.uniform(-0.45, 0.45, (keypoints, 2)) * size
        centres = start + np.outer(np.arange(20), [0.002, 0.001])
        rows = [[*centre, *size, *(centre + limbs).ravel(), *tail] for centre in centres]
        values = understand(rows, np.arange(20), "auto").values
        assert values[:, :4] == pytest.approx(np.array(rows)[:, :4])
        assert set(values[:, 4]) == {0.6 if 0.6 in tail else 1}
        assert (values[:, 5] == 1).all() == (1 in tail)
