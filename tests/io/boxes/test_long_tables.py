"""Long tables, small files that stand for vast ones, and boxes of next to no size."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from lift._config.input import InputSettings
from lift._errors import LiftError
from lift._io.boxes.formats import parquet
from lift._io.boxes.readers import read_table
from lift._io.sequences.inputs import find_inputs, load_sequence

# Memory that NumPy does not own, or that is not given back, shows only in the process's size.
RESIDENT = """
import re, sys
from pathlib import Path
from lift._config.input import InputSettings
from lift._io.sequences.inputs import find_inputs, load_sequence

sequence = load_sequence(find_inputs([Path(sys.argv[1])], fps=25)[0], InputSettings())
print(*re.findall(r"Vm(?:HWM|RSS):\\s*(\\d+)", Path("/proc/self/status").read_text()))
"""


def load(path):
    return load_sequence(find_inputs([path], fps=25)[0], InputSettings()).detections


def boxes(count):
    places = np.random.default_rng(0).integers(0, 300, (2, count)) + 0.5
    frames = np.arange(count) // 20 + 1
    return pd.DataFrame({"frame": frames, "x": places[0], "y": places[1], "w": 40.25, "h": 90.25})


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's figures")
@pytest.mark.parametrize("suffix", [".csv", ".parquet"])
def test_memory_grows_little_with_the_boxes(tmp_path, suffix):
    sizes = []
    for count in 200_000, 1_200_000:
        path, table = tmp_path / f"{count}{suffix}", boxes(count).assign(score=0.75)
        table.to_csv(path, index=False) if suffix == ".csv" else table.to_parquet(path)
        run = subprocess.run(
            [sys.executable, "-c", RESIDENT, path], capture_output=True, check=True
        )
        sizes.append(np.array(run.stdout.split(), int) * 1024)
    peak, kept = (sizes[1] - sizes[0]) / 1_000_000
    assert peak < 150
    assert kept < 100


def test_a_long_table_keeps_its_rows_and_lines(tmp_path):
    table = boxes(100_000).sample(frac=1, random_state=0, ignore_index=True)
    text = table.to_csv(index=False, lineterminator="\r\n").replace("\n77,", "\n# note\n\n77,")
    (path := tmp_path / "a.csv").write_bytes(text.encode())
    found, expected = load(path), table.sort_values(["frame", "x", "y"], kind="stable")
    assert np.array_equal(found.rows, expected.index)
    assert np.array_equal(np.column_stack([found.frames, found.boxes]), expected)

    for row, fault in ("9,9,oops,9,9", "'oops' in column 3"), ("Total,9", "this row is a total"):
        path.write_bytes(f"{text}{row}\n\n".encode())
        with pytest.raises(LiftError, match=f"line 100042: {fault}"):
            load(path)


@pytest.mark.parametrize("index", [pd.RangeIndex(3, 53), pd.Index(np.arange(3, 53).tolist())])
def test_batches_of_parquet_keep_the_index_and_words(tmp_path, monkeypatch, index):
    monkeypatch.setattr(parquet, "_ROWS_A_BATCH", 7)
    table = pd.DataFrame({"bbox": [[k, 2, 3, 4] for k in range(50)], "class": ["b", "a"] * 25})
    table.set_axis(index.rename("frame")).to_parquet(tmp_path / "a.parquet", row_group_size=20)
    columns = read_table(tmp_path / "a.parquet").columns
    assert columns["frame"].tolist() == list(range(3, 53))
    assert columns["x"].tolist() == list(range(50))
    assert columns["class"].tolist() == [1, 0] * 25


@pytest.mark.parametrize(
    ("title", "values", "message"),
    [
        ("frame", [3] + [20] * 5001, "row 1: frame 20 has more than the limit"),
        ("frame", [1, 2, 3] * 5001, "row 0: frame 1 has more than the limit"),
        ("frame", [*range(2000), 10**7 + 1], "row 2000: frame 10000001 is past the limit"),
        ("time", [0.5] * 5001, "row 0: time 0.5 has more than the limit"),
        ("filename", ["1.jpg"] + ["2.jpg"] * 5001, "row 1: image 2.jpg has more than the limit"),
    ],
    ids=["crowded", "interleaved", "late", "time", "image"],
)
def test_parquet_is_refused_by_its_frames_alone(tmp_path, monkeypatch, title, values, message):
    monkeypatch.setattr(parquet, "_ROWS_A_CHECK", 1000)
    monkeypatch.setattr(parquet, "long_column", lambda _: pytest.fail("allocated"))
    pd.DataFrame({title: values, "x": 1, "y": 1, "w": 9, "h": 9}).to_parquet(tmp_path / "a.parquet")
    with pytest.raises(LiftError, match=message):
        load(tmp_path / "a.parquet")


def key_frames(path, spans, right=20):
    box = '<box frame="{}" xtl="0" ytl="1" xbr="{}" ybr="50"/>'.format
    tracks = (
        f'<track id="{k}">{box(first, 20)}{box(last, right)}</track>\n'
        for k, (first, last) in enumerate(spans)
    )
    path.write_text(f"<annotations>{''.join(tracks)}</annotations>")
    return path


@pytest.mark.parametrize(
    ("spans", "right", "message"),
    [
        ([(0, 10_000_001)], 20, "line 1: frame 10000001 is past the limit"),
        ([(0, 9_000_000)], 2e6, "line 1: 2000000 is past the limit"),
        ([(0, 1000)] * 5000 + [(500, 600)], 20, "line 5001: frame 500 has more than the limit"),
    ],
    ids=["late", "wide", "crowded"],
)
def test_key_frames_are_refused_before_they_are_filled_in(tmp_path, spans, right, message):
    path = key_frames(tmp_path / "a.xml", spans, right)
    tracemalloc.start()
    with pytest.raises(LiftError, match=message):
        load(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6


def test_key_frames_up_to_the_limit_are_read(tmp_path):
    assert len(load(key_frames(tmp_path / "a.xml", [(0, 2)] * 5000 + [(3, 5)]))) == 15_003


def test_boxes_of_next_to_no_size_are_dropped(tmp_path, caplog):
    rows = [
        "10,10,1e-40,1e-40",
        "0,0,5,1e-12",
        "9e5,10,1e-8,5",
        "0.5,9,1e-6,1e-6",
        "9e5,9e5,.01,.01",
    ]
    (path := tmp_path / "a.csv").write_text("frame,x,y,w,h\n" + "".join(f"1,{r}\n" for r in rows))
    assert load(path).rows.tolist() == [3, 4]
    assert "dropped 3 of 5 boxes for a size of nearly zero" in caplog.text
