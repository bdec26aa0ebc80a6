import numpy as np
import pytest
from io_samples import load, walker, write

from lift._data import FILLED, Tracks
from lift._errors import LiftError
from lift._io.boxes.motchallenge import read_ground_truth, read_results, write_results

CLEAN = "1,-1,1210.5,10,20,50.25,0.9\n2,-1,-12.125,11,21,51,0.8\n"
BOXES = [[1210.5, 10, 20, 50.25], [-12.125, 11, 21, 51]]
HEADER = "frame,id,bb_left,bb_top,bb_width,bb_height,conf\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
QUOTED = '"1","-1","1210.5","10","20","50.25","0.9"\n"2","-1","-12.125","11","21","51","0.8"\n'
SPELLINGS = {
    "clean": CLEAN,
    "no final newline": CLEAN.strip(),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "decimal commas and spaces": GERMAN.replace(";", " "),
    "quoted decimal commas": QUOTED.replace(".", ","),
    "points for thousands": GERMAN.replace("1210", "1.210"),
    "commas for thousands": QUOTED.replace("1210", "1,210"),
    "spaces for thousands": GERMAN.replace("1210", "1\u202f210"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": " " + CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "comma and space": CLEAN.replace(",", ", "),
    "quotes": QUOTED,
    "whole rows quoted": "".join(f'"{line}"\n' for line in CLEAN.split()),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "doubled CR": CLEAN.replace("\n", "\r\r\n"),
    "blank rows": "\n" + CLEAN.replace("\n", "\n  \n,,,,,,\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "an empty first column": "".join(f",{line}\n" for line in CLEAN.split()),
    "header": HEADER + CLEAN,
    "header in capitals": HEADER.upper() + CLEAN,
    "header as a comment": "# " + HEADER + CLEAN.replace(",", " "),
    "header twice": "".join(f"{HEADER}{line}\n" for line in CLEAN.split()),
    "header and units": HEADER + "no,no,px,px,px,px,p\n" + CLEAN,
    "pandas' header": "0,1,2,3,4,5,6\n" + CLEAN,
    "title": "Detections, camera 2\n\n" + CLEAN,
    "title and header": "sep=;\nExport 2024;;;\n" + HEADER.replace(",", ";") + GERMAN,
    "other column order": ",Score,H,W,Y,X,note,Frame\n0,0.9,50.25,20,10,1210.5,a b,1\n"
    '1,0.8,51,21,11,-12.125,"c,d",2\n',
    "corners": "frame,x1,y1,x2,y2,conf\n1,1210.5,10,1230.5,60.25,.9\n2,-12.125,11,8.875,62,.8",
    "corners beside the image size": "frame,width,height,xmin,ymin,xmax,ymax,score\n"
    "1,1920,1080,1210.5,10,1230.5,60.25,.9\n2,1920,1080,-12.125,11,8.875,62,.8",
    "centres": "frame,cx,cy,w,h,score\n1,1220.5,35.125,20,50.25,.9\n2,-1.625,36.5,21,51,.8",
    "rows reversed": "\n".join(CLEAN.split()[::-1]),
    "frames with decimals": "1.0" + CLEAN[1:].replace("\n2,", "\n2.000e+00,"),
    "8 columns": CLEAN.replace("\n", ",3\n"),
    "10 columns": CLEAN.replace("\n", ",-1,-1,-1\n"),
    "7 and 10 columns": CLEAN.strip() + ",-1,-1,-1",
    "no id": CLEAN.replace(",-1,", ","),
    "percent and minus signs": CLEAN.replace("0.9", "90%").replace("-", "\u2212"),
}


@pytest.mark.parametrize("text", SPELLINGS.values(), ids=SPELLINGS)
def test_every_spelling_gives_the_same_boxes(tmp_path, text):
    found = load(write(tmp_path / "d.txt", text)).detections
    assert found.frames.tolist() == [1, 2]
    assert found.boxes.tolist() == BOXES
    assert found.scores.tolist() == [0.9, 0.8]
    assert found.classes.tolist() == [0, 0]


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(tmp_path, encoding):
    path = write(tmp_path / "d.csv", "Caméra 1\r\n" + HEADER + CLEAN, encoding)
    assert load(path).detections.boxes.tolist() == BOXES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN + "\n3,-1,ten,10,20,50,1\n", "line 4: 'ten' in column 3 is not a number"),
        (CLEAN + "3,-1,10,1", "line 3: .* has 4 columns"),
        ("1,-1,10\n" + CLEAN, "line 1: .* is not a box"),
        ('[{"x": 1, "frame": 1}]', "this is JSON"),
        (",frame,x,y,w,h\n0,1,1,1,9,9\nTotal,1,1,1,9,9\n\n", "line 3: this row is a total"),
        ("hello\n", "line 1: 'hello' is not a box"),
        (CLEAN + "2.5,-1,1,1,20,50,1\n", "line 3: frame 2.5 is not a whole number"),
        (CLEAN + "-1,-1,1,1,20,50,1\n", "line 3: frame -1 is not"),
        (CLEAN + ",-1,1,1,20,50,1\n", r"line 3: frame \(empty\)"),
        (CLEAN + "3,-1,1e30,1,20,50,1\n", "line 3: 1e.30 is past the limit"),
        ("1\t-1\t1,234\t10\t20\t50\t1\n", "line 1: the comma in '1,234' may mark"),
        ("1,-1,10,5,10,5,20,5,50,5,0,9\n", "line 1: 12 columns"),
        ("frame,x,y,w,score\n1,2,3,4,5\n", "line 1: no column for h"),
        ("Bild;Nr;L;O;B;Hoehe;Wert\n" + GERMAN, "line 1: no column for frame"),
        ("1,10.5,10,30,60,0.9,0\n", "do not look like frame,id"),
        ("1,-1,0.1,0.2,0.05,0.3,0.9\n", "look normalised to 0..1"),
        ("video,frame,x,y,w,h\na,1,1,1,9,9\nb,1,1,1,9,9\n", "line 3: a second video"),
        ("PK\x03\x04\x14\x00" + "x" * 50, "line 1: this is not text"),
    ],
)
def test_a_fault_names_the_file_and_the_cause(tmp_path, text, message):
    with pytest.raises(LiftError, match=f"d.txt.*{message}"):
        load(write(tmp_path / "d.txt", text))


def test_line_numbers_hold_beyond_the_first_block(tmp_path):
    text = walker(range(1, 60_001)) + "\n0.5,-1,1,1,9,9,1\n"
    with pytest.raises(LiftError, match="line 60002: "):
        load(write(tmp_path / "d.txt", text))


@pytest.mark.parametrize("text", ["", "\n\n", HEADER, "Title\n" + HEADER, "# none\n"])
def test_no_boxes_is_a_warning(tmp_path, caplog, text):
    path = write(tmp_path / "d.txt", text)
    assert load(path).detections.boxes.shape == (0, 4)
    assert "there are no boxes" in caplog.text
    assert len(read_results(path)) == len(read_ground_truth(path)) == 0


def test_one_box_without_a_score(tmp_path):
    sequence = load(write(tmp_path / "d.txt", "1,7,10,11,20,50"))
    assert sequence.detections.boxes.tolist() == [[10, 11, 20, 50]]
    assert (sequence.detections.scores.tolist(), sequence.scene.length) == ([1], 1)


def test_empty_and_nan_boxes_are_dropped_and_counted(tmp_path, caplog):
    bad = "1,-1,5,5,0,9,1\n1,-1,nan,5,9,9,1\n1,-1,5,,9,9,1\n1,-1,5,5,9,-9,1\n1,-1,5,5,inf,9,1\n"
    found = load(write(tmp_path / "d.txt", HEADER + bad + "\n" + CLEAN)).detections
    assert (found.boxes.tolist(), found.rows.tolist()) == (BOXES, [5, 6])
    assert "dropped 5 of 7 boxes" in caplog.text
    assert "the first at line 2" in caplog.text


def test_settings_say_what_unnamed_boxes_mean(tmp_path):
    path = write(tmp_path / "d.txt", "1,-1,10.1,10,30.3,60,1\n")
    assert load(path, box_format="xyxy").detections.boxes.tolist() == [[10.1, 10, 20.2, 50]]
    write(path, "1,-1,0.5,0.5,0.1,0.2,1\n")
    found = load(path, box_format="cxcywh", normalised=True, image_size=(200, 100)).detections
    assert found.boxes.tolist() == [[90, 40, 20, 20]]


def test_corners_without_a_header_are_pointed_out(tmp_path, caplog):
    load(write(tmp_path / "d.txt", walker(range(1, 30))))
    assert "xyxy" not in caplog.text
    rows = [f"{i},-1,{9 * i},10,{9 * i + 20},60,1\n" for i in range(1, 30)]
    load(write(tmp_path / "d.txt", "".join(rows)))
    assert "input.box_format=xyxy" in caplog.text


def test_classes_come_from_a_named_column(tmp_path):
    rows = "frame,x,y,w,h,class\n1,1,1,9,9,{}\n2,1,1,9,9,{}\n3,1,1,9,9,{}\n"
    for labels, classes in [((5, 0, 5.0), [5, 0, 5]), (("person", "car", "Person"), [1, 0, 1])]:
        path = write(tmp_path / "d.csv", rows.format(*labels))
        assert load(path).detections.classes.tolist() == classes


@pytest.mark.parametrize(
    ("ending", "considered", "category"),
    [
        ("", True, -1),
        (",0,7,0.5", False, 7),
        (",1,-1,-1,-1", True, -1),
        (",1,4.48,5.5,0", True, -1),
        (",1,4,5,0", True, -1),
        (",1,1,0.5,-1", True, 1),
    ],
)
def test_ground_truth_columns(tmp_path, ending, considered, category):
    truth = read_ground_truth(write(tmp_path / "gt.txt", "1,3,10,10,20,50" + ending))
    assert truth.ids.tolist() == [3]
    assert (truth.considered.tolist(), truth.classes.tolist()) == ([considered], [category])


def test_the_eighth_column_of_results_is_not_read(tmp_path):
    tracks = read_results(write(tmp_path / "r.txt", "2,7,1,2,3,4,.5,4.4\n1,9,1,2,3,4,.5,car\n"))
    assert (tracks.ids.tolist(), tracks.classes.tolist()) == ([9, 7], [0, 0])


def test_results_keep_input_boxes_and_round_added_ones(tmp_path):
    boxes = np.array([[1234.56789, -0.0, 20, 50.25], [1 / 3, 2, 3, 4]])
    columns = np.array([1, 2]), np.array([1, 1]), boxes, np.array([0.997784, 1]), np.zeros(2, int)
    write_results(tmp_path / "r.txt", Tracks(*columns, np.array([0, FILLED])))
    assert (tmp_path / "r.txt").read_text() == (
        "1,1,1234.56789,0,20,50.25,0.9978,-1,-1,-1\n2,1,0.333,2,3,4,1,-1,-1,-1\n"
    )


def test_named_classes_do_not_disturb_the_numbering(tmp_path):
    sequence = load(write(tmp_path / "d.csv", "frame,x,y,w,h,class\n0,1,1,9,9,car\n"))
    assert (sequence.detections.frames.tolist(), sequence.frame_shift) == ([1], 1)
    truth = read_ground_truth(write(tmp_path / "g.csv", "frame,id,x,y,w,h,class\n0,1,1,1,9,9,car"))
    assert (truth.frames.tolist(), truth.classes.tolist()) == ([1], [0])
