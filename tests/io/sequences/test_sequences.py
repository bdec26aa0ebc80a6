import json
import logging
import pickle

import cv2
import pytest
from io_samples import load, picture, shown, walker, write, write_images, write_video
from PIL import Image

from lift._config.input import InputSettings
from lift._data import Scene
from lift._errors import LiftError
from lift._io.sequences.inputs import find_inputs, load_sequence
from lift._io.sequences.seqinfo import SequenceInfo, read_seqinfo

INI = "[Sequence]\nimDir=img1\nframeRate=12.5\nseqLength=1050\nimWidth=640\nimHeight=480\n"


def folder(path, boxes=range(1, 6), images=(), **options):
    write(path / "det" / "det.txt", walker(boxes))
    write_images(path / "img1", images, **options)
    return path


def names(*paths):
    return [found.name for found in find_inputs(list(paths))]


def test_every_kind_of_path(tmp_path, monkeypatch):
    for name in ("train/a10", "train/a2", 'test/Zoë\'s "b" [1]', "__MACOSX/train/a2"):
        folder(tmp_path / "MOT" / name)
    one = tmp_path / "MOT/train/a2"
    assert names(tmp_path / "MOT") == ['Zoë\'s "b" [1]', "a2", "a10"]
    assert names(one, one / "det/det.txt")[0] == names(one / "det/det.txt")[0] == "a2"
    assert names(one, one.parent) == ["a2", "a10"]
    assert names(write_images(tmp_path / "shots", [1, 2])) == ["shots"]
    write(tmp_path / "clips/x.csv", walker([2]))
    clips = [write_video(tmp_path / f"clips/{name}.mp4", 3) for name in "xy"]
    assert [i.detections for i in find_inputs([tmp_path / "clips"])] == [
        tmp_path / "clips/x.csv",
        None,
    ]
    assert load(clips[1]).scene == Scene(30, 3, 64, 48)
    assert load(clips[1], tmp_path / "clips/x.csv", fps=5).scene.fps == 5
    monkeypatch.chdir(one)
    assert names(one.relative_to(one)) == ["a2"]


def test_namesakes_are_named_by_their_folders(tmp_path):
    assert names(folder(tmp_path / "x/a"), folder(tmp_path / "y/A")) == ["x-a", "y-A"]
    tables = [write(tmp_path / name, "") for name in ("d.txt", "d.csv")]
    assert names(*tables) == ["d-txt", "d-csv"]
    with pytest.raises(LiftError, match="both named 'x-a'"):
        names(tmp_path / "x/a", tmp_path / "y/A", folder(tmp_path / "x-a"))


def test_a_bad_sequence_fails_only_when_loaded(tmp_path):
    write(folder(tmp_path / "bad") / "seqinfo.ini", "frameRate=fast")
    bad, good, absent = find_inputs([folder(tmp_path / "good").parent, tmp_path / "absent"])
    assert len(load_sequence(good, InputSettings()).detections) == 5
    with pytest.raises(LiftError, match=r"seqinfo.ini, line 1: frameRate 'fast'"):
        load_sequence(bad, InputSettings())
    with pytest.raises(LiftError, match="absent: there is no such file"):
        load_sequence(absent, InputSettings())
    with pytest.raises(LiftError, match="--detections is for one sequence"):
        find_inputs([tmp_path], tmp_path / "d.txt")


@pytest.mark.parametrize(
    ("boxes", "images", "pictures", "shift"),
    [
        (range(1, 6), range(1, 6), [1, 2, 3, 4, 5], 0),
        (range(5), range(5), [0, 1, 2, 3, 4], 1),
        (range(5), range(1, 6), [1, 2, 3, 4, 5], 1),
        (range(1, 6), range(5), [0, 1, 2, 3, 4], 0),
        ([2, 3], range(5), [2, 3], 1),
        ([2, 4], range(1, 6), [2, 4], 0),
        (range(1, 6), [2, 3, 5], [None, 2, 3, None, 5], 0),
        (range(1, 6), [1, 2, 3], [1, 2, 3, None, None], 0),
        ([1, 2, 3], [51, 52, 53], [51, 52, 53], 0),
        ([52, 53], [51, 52, 53], [52, 53], 0),
        ([1, 2, 4], [0, 5, 10, 15], [0, 5, 15], 0),
        ([5, 15], [0, 5, 10, 15], [5, 15], 1),
    ],
)
def test_each_box_meets_its_own_image(tmp_path, boxes, images, pictures, shift):
    sequence = load(folder(tmp_path, boxes, images))
    assert sequence.frame_shift == shift
    assert sequence.detections.frames.tolist() == [frame + shift for frame in boxes]
    assert shown(sequence.frames, sequence.detections.frames) == pictures


def test_the_first_frame_can_be_stated(tmp_path):
    sequence = load(folder(tmp_path, [2, 3], range(5)), first_frame="one")
    assert shown(sequence.frames, sequence.detections.frames) == [1, 2]
    sequence = load(
        write_video(tmp_path / "v.mp4", 5), tmp_path / "det/det.txt", first_frame="zero"
    )
    assert shown(sequence.frames, sequence.detections.frames) == [3, 4]


@pytest.mark.parametrize(
    ("pattern", "grey"),
    [("{:08d}.jpg", False), ("{}.PNG", False), ("cam2 é_{}_v1.png", True), ("{}.bmp", True)],
)
def test_image_names_and_kinds(tmp_path, pattern, grey):
    folder(tmp_path, images=range(1, 12), pattern=pattern, grey=grey)
    write(tmp_path / "img1" / "._1.jpg", "resource fork")
    write_images(tmp_path / "img1", [0], "cover.jpg")
    frames = pickle.loads(pickle.dumps(load(tmp_path).frames))
    assert shown(frames, [2, 10, 12]) == shown(frames, [2, 10, 12], half=True) == [2, 10, None]
    assert next(frames.read([1], half=True)).shape == (24, 32, 3)


def test_corrupt_images_are_named_and_skipped(tmp_path, caplog):
    folder(tmp_path, images=range(1, 6))
    write(tmp_path / "img1/000001.jpg", "")
    third = tmp_path / "img1/000003.jpg"
    third.write_bytes(third.read_bytes()[:-40])
    cv2.imwrite(str(tmp_path / "img1/000004.jpg"), picture(4)[:30])
    assert shown(load(tmp_path).frames, range(1, 6)) == [None, 2, None, None, 5]
    assert "000003.jpg is corrupt" in caplog.text
    assert "000004.jpg differs in size" in caplog.text


def test_a_photo_is_turned_upright(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(picture(1)).save(tmp_path / "1.jpg", exif=exif)
    sequence = load(tmp_path)
    assert (sequence.scene.width, sequence.scene.height) == (48, 64)
    assert next(sequence.frames.read([1])).shape == (64, 48, 3)


def test_the_fingerprint_follows_content_and_not_names(tmp_path):
    first = load(write_images(tmp_path / "a", [1, 2, 3])).frames.fingerprint
    other = write_images(tmp_path / "b", [1, 2, 3], "f{}.jpg")
    assert load(other).frames.fingerprint == first
    write_images(other, [9], "f2.jpg")
    assert load(other).frames.fingerprint != first


def test_what_is_unknown_is_assumed_aloud(tmp_path, caplog):
    caplog.set_level(logging.INFO, "lift")
    assert load(folder(tmp_path, [3, 7])).scene == Scene(30, 7, 127, 60)
    assert "assuming 30" in caplog.text
    assert "using 127x60" in caplog.text


@pytest.mark.parametrize(("stated", "images", "length"), [(3, 0, 5), (9, 0, 9), (9, 6, 6)])
def test_a_wrong_length_loses_no_box(tmp_path, caplog, stated, images, length):
    write(tmp_path / "seqinfo.ini", INI.replace("1050", str(stated)))
    sequence = load(folder(tmp_path, images=range(1, images + 1)))
    assert (sequence.scene.length, len(sequence.detections)) == (length, 5)
    assert (f"seqLength is {stated}" in caplog.text) == (stated != length)


@pytest.mark.parametrize(
    "text",
    [
        INI.upper().replace("IMG1", "img1"),
        INI.replace("[Sequence]", "; note").replace("=", " : "),
        INI.replace("12.5", '"12,5" ; fps').replace("1050", "1.050"),
        INI.replace("12.5", "25/2").replace("1050", "1050.0") + "name=100%\nimWidth=640",
    ],
)
def test_seqinfo_spellings(tmp_path, text):
    path = write(tmp_path / "seqinfo.ini", text.replace("\n", "\r\n"), "utf-16")
    assert read_seqinfo(path) == SequenceInfo(12.5, 1050, (640, 480), "img1")


@pytest.mark.parametrize("line", ["frameRate=0", "frameRate=nan", "seqLength=2000000000", "oops"])
def test_seqinfo_faults_name_the_line(tmp_path, line):
    with pytest.raises(LiftError, match=r"seqinfo.ini, line 2"):
        read_seqinfo(write(tmp_path / "seqinfo.ini", f"[Sequence]\n{line}\n"))


@pytest.mark.parametrize("first", [0, 1, 10])
def test_yolo_labels_go_with_the_images_of_their_name(tmp_path, first):
    write_images(tmp_path / "images", range(first, first + 15), "f{}.png")
    write(tmp_path / "labels/classes.txt", "person\n")
    write(tmp_path / f"labels/f{first + 11}.txt", "2 0.5 0.5 0.25 0.5 0.8\n0 0,25 0.5 0.25 0.5\n")
    sequence = load(tmp_path)
    found = sequence.detections
    assert found.boxes.tolist() == [[8, 12, 16, 24], [24, 12, 16, 24]]
    assert (found.scores.tolist(), found.classes.tolist()) == ([1, 0.8], [0, 2])
    assert shown(sequence.frames, found.frames) == [first + 11] * 2


def test_yolo_labels_of_a_video(tmp_path):
    for frame in (2, 10):
        write(tmp_path / f"labels/cam3_{frame}.txt", "0 0.5 0.5 0.25 0.5\n")
    assert load(tmp_path / "labels", image_size=(64, 48)).detections.frames.tolist() == [2, 10]
    write(tmp_path / "labels/cam3_4.txt", "\n0 0.5 0.5\n")
    with pytest.raises(LiftError, match=r"cam3_4.txt, line 2"):
        load(write_video(tmp_path / "v.mp4", 10), tmp_path / "labels")


def coco(*image_ids):
    return [
        {"image_id": i, "bbox": [1, 2, 3, 4], "score": 0.5, "category_id": 3} for i in image_ids
    ]


@pytest.mark.parametrize(
    "document",
    [
        coco(3, 1),
        coco(2, 0),
        coco("img_3", "img_1"),
        {
            "images": [{"id": 70, "file_name": "a\\3.jpg"}, {"id": 71, "file_name": "a\\1.jpg"}],
            "annotations": coco(70, 71),
        },
    ],
)
def test_coco_results(tmp_path, document):
    found = load(write(tmp_path / "d.json", json.dumps(document), "utf-16")).detections
    assert (found.frames.tolist(), found.rows.tolist()) == ([1, 3], [1, 0])
    assert (*found.boxes[0], found.scores[0], found.classes[0]) == (1, 2, 3, 4, 0.5, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[\n{", "line 2: not valid JSON"),
        ("{}", "not COCO"),
        ('[{"image_id": 1, "bbox": [1]}]', "entry 1"),
    ],
)
def test_coco_faults(tmp_path, text, message):
    with pytest.raises(LiftError, match=message):
        load(write(tmp_path / "d.json", text))


def test_reference_folders(reference):
    assert len(find_inputs([reference / "MOT17"])) == 21
    raw, filtered = (load(reference / s / "MOT17-09-SDP") for s in ("MOT17", "MOT17-filtered"))
    assert raw.scene == Scene(30, 525, 1920, 1080)
    assert raw.frames.fingerprint == filtered.frames.fingerprint
