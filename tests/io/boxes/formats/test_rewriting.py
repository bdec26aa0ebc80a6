"""An annotated copy differs from its source in the ids alone."""

import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from format_writers import WRITERS, scene
from io_samples import write

from lift._io.boxes.readers import read_table


def annotated(path):
    table, copy = read_table(path, "detections"), path.parent / "out" / path.name
    table.annotator(np.arange(len(table.places)) + 7, copy)
    return copy


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("1,-1,1.50,2,9,9,.9\r\n\r\n2,5,1,2,9,9,1", "1,7,1.50,2,9,9,.9\r\n\r\n2,8,1,2,9,9,1"),
        ("  1  1.5 2 9 9\n", "  1  7 1.5 2 9 9\n"),
        ('"1,-1,1,2,9,9"\n', '"1,7,1,2,9,9"\n'),
        (
            'Caméra\nframe;x;y;w;h;note\n1;1,5;2;9;9;"à;b"\nframe;x;y;w;h;note\n2;1;2;9;9\n',
            'Caméra\nframe;x;y;w;h;note;track_id\n1;1,5;2;9;9;"à;b";7\n'
            "frame;x;y;w;h;note;track_id\n2;1;2;9;9;;8\n",
        ),
        ("tracker_id,frame,x,y\n,1,2,3\n", "tracker_id,frame,x,y\n7,1,2,3\n"),
        ("frame,x,y,track_id\n1,2,3,4\n", "frame,x,y,track_id,lift_track_id\n1,2,3,4,7\n"),
        ("# frame,x,y,w,h\n1 1 2 9 9\n", "# frame,x,y,w,h,track_id\n1 1 2 9 9 7\n"),
        ("id,frame,x,y\n-1,1,2,3\n", "id,frame,x,y\n7,1,2,3\n"),
    ],
)
def test_text_tables(tmp_path, before, after, encoding):
    assert annotated(write(tmp_path / "d.csv", before, encoding)).read_bytes() == after.encode(
        encoding
    )


def test_yolo_rows_keep_their_keypoints(tmp_path):
    folder = WRITERS["yolo pose score"](scene(), tmp_path)
    write(folder / "clip_99.txt", "")
    copy = annotated(folder)
    rows = (folder / "clip_1.txt").read_text().splitlines()
    assert (copy / "clip_1.txt").read_text() == "".join(f"{r} {i}\n" for i, r in enumerate(rows, 7))
    assert (copy / "clip_99.txt").read_text() == ""


def test_json_keeps_what_is_not_read(tmp_path):
    record = {"frame": 1, "x": 1.1, "y": 2, "w": 9, "h": 9, "more": {"é": [None, "\ud83d"]}}
    path = write(
        tmp_path / "d.json", json.dumps({"by": "me", "boxes": [record]}).replace('"me"', '"ü"')
    )
    assert json.loads(annotated(path).read_bytes()) == {
        "by": "ü",
        "boxes": [record | {"track_id": 7}],
    }


def test_parquet_keeps_its_types_and_index(tmp_path):
    path = WRITERS["parquet"](scene(), tmp_path)
    copy = pd.read_parquet(annotated(path))
    assert copy.pop("lift_track_id").iloc[0] == 7
    pd.testing.assert_frame_equal(copy, pd.read_parquet(path))


def test_a_workbook_keeps_its_formulas_and_an_archive_its_images(tmp_path):
    book = openpyxl.load_workbook(path := WRITERS["excel"](scene(), tmp_path))
    book.create_sheet("Sums").append(["=SUM(Sheet1!D4:D9)"])
    book.save(path)
    copy = openpyxl.load_workbook(annotated(path))
    assert (copy["Sums"]["A1"].value, copy.active["I4"].value) == ("=SUM(Sheet1!D4:D9)", 7)
    with zipfile.ZipFile(annotated(WRITERS["cvat mot zip"](scene(), tmp_path))) as archive:
        assert archive.read("img1/1.jpg") == b"image"
