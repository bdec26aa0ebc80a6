"""Archives, workbooks and Parquet: what they may hold is checked before it is unpacked."""

import zipfile

import openpyxl
import pandas as pd
import pytest
from format_writers import WRITERS, scene, write_zip
from io_samples import load, write

from lift._errors import LiftError
from lift._io.files import limits


@pytest.mark.parametrize(
    ("name", "limit"),
    [
        ("cvat mot zip", "UNPACKED_BYTES"),
        ("cvat xml zip", "XML_BYTES"),
        ("cvat xml", "XML_BYTES"),
        ("excel", "UNPACKED_BYTES"),
        ("parquet", "TABLE_BYTES"),
        ("parquet", "CELLS"),
    ],
)
def test_a_limit_is_checked_before_unpacking(tmp_path, monkeypatch, name, limit):
    path = WRITERS[name](scene(), tmp_path)
    monkeypatch.setattr(limits, limit, 100)
    monkeypatch.setattr(zipfile.ZipFile, "open", None)
    monkeypatch.setattr("pyarrow.parquet.ParquetFile.read", None)
    with pytest.raises(LiftError, match="the limit of"):
        load(path)


def test_a_false_size_and_a_method_that_ignores_it(tmp_path):
    members = {"gt.txt": "1,1,5,5,9,9\n" * 1000}
    with pytest.raises(LiftError, match="unusual method"):
        load(write_zip(tmp_path / "a.zip", members, zipfile.ZIP_BZIP2))
    path = write_zip(tmp_path / "a.zip", members)
    true, false = ((size).to_bytes(4, "little") for size in (12_000, 12))
    path.write_bytes(path.read_bytes().replace(true, false))
    with pytest.raises(LiftError, match="Bad CRC"):
        load(path)


def test_a_workbook_expands_no_entity(tmp_path):
    with zipfile.ZipFile(WRITERS["excel"](scene(), tmp_path)) as book:
        members = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet] = b'<!DOCTYPE a [<!ENTITY e "1">]>' + members[sheet].replace(b">1<", b">&e;<")
    with pytest.raises(LiftError, match="cannot read it as a workbook"):
        load(write_zip(tmp_path / "other.xlsx", members))


def test_the_sheet_with_boxes_is_found(tmp_path, caplog):
    book = openpyxl.Workbook()
    book.active.append(["Filmed on Monday"])
    sheet = book.create_sheet("Boxes")
    for row in (["frame", "x", "y", "w", "h", "class"], [1, 1.234, "2", 30, 40]):
        sheet.append(row)
    book.save(tmp_path / "d.xlsx")
    assert load(tmp_path / "d.xlsx").detections.boxes.tolist() == [[1.234, 2, 30, 40]]
    assert "only the sheet 'Boxes' is read" in caplog.text


def test_a_box_as_a_list_in_parquet(tmp_path):
    pd.DataFrame({"frame": [1, 2], "bbox": [[1, 2, 30, 40], None]}).to_parquet(tmp_path / "d.pq")
    assert load(tmp_path / "d.pq").detections.boxes.tolist() == [[1, 2, 30, 40]]


@pytest.mark.parametrize("name", ["d.parquet", "d.xlsx", "d.zip"])
def test_text_under_the_name_of_a_packed_format(tmp_path, name):
    with pytest.raises(LiftError, match=f"{name}: cannot"):
        load(write(tmp_path / name, "1,-1,5,5,9,9\n"))
