"""Any table reads back as written, and any damage gives sound arrays or a `LiftError`."""

import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from io_samples import load, write

from lift._errors import LiftError
from lift._io.boxes.motchallenge import read_ground_truth, read_results
from lift._io.sequences.seqinfo import read_seqinfo
from lift._io.settings import load_settings

pytestmark = pytest.mark.filterwarnings("error")

NAMES = ["frame", "id", "x", "y", "w", "h", "score"]
position = st.one_of(st.just(10.0), st.integers(-99_999, 999_999).map(lambda n: n / 100))
size = st.integers(200, 99_999).map(lambda n: n / 100)
row = st.tuples(st.integers(1, 3), st.just(-1), position, position, size, size, size)


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("parsers")


@given(
    rows=st.lists(row, min_size=1, max_size=8),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    order=st.none() | st.permutations(range(7)),
    quote=st.sampled_from(["", '"']),
    newline=st.sampled_from(["\n", "\r\n", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_tables_read_back_in_one_order(scratch, rows, marks, order, quote, newline, encoding):
    lines = [
        marks[0].join(f"{quote}{cells[i]}{quote}".replace(".", marks[1]) for i in order or range(7))
        for cells in ([NAMES] if order else []) + rows
    ]
    found = load(write(scratch / "t.txt", newline.join(lines), encoding)).detections
    read = np.column_stack([found.frames, -np.ones(len(found)), found.boxes, found.scores])
    assert list(map(tuple, read)) == sorted(rows) == [rows[i] for i in found.rows]


def load_checked(path):
    sequence = load(path.parent if path.parent.name == "labels" else path)
    found = sequence.detections
    assert np.isfinite(found.boxes).all() and np.isfinite(found.scores).all()
    assert (found.boxes[:, 2:] > 0).all()
    assert ((found.frames >= 1) & (found.frames <= sequence.scene.length)).all()


TABLE = "1,1,10.5,10,20,50,1,1,0.5\n2,1,12,10,20,50,0,7,1\n"
NAMED = 'Title\nframe;id;x1;y1;x2;y2;conf;class\n1;1;10,5;10;20;50;0,9;"car"\n2;1;1;1;9;9;1;bus\n'
COCO = {
    "images": [{"id": 1, "file_name": "1.jpg"}],
    "annotations": [{"image_id": 1, "bbox": [1, 2, 30, 40], "score": 1, "category_id": 1}],
}
BOX = '<box frame="{}" xtl="1" ytl="2" xbr="9" ybr="9" rotation="5"/>'
SAMPLES = [
    ("d.txt", TABLE, load_checked),
    ("d.txt", TABLE.replace(",", " "), load_checked),
    ("d.csv", NAMED, load_checked),
    ("gt.txt", TABLE, read_ground_truth),
    ("r.csv", NAMED, read_results),
    ("d.json", json.dumps(COCO), load_checked),
    ("labels/f_1.txt", "0 0.5 0.5 0.1 0.2 0.9\n1 0.2 0.2 0.1 0.1\n", load_checked),
    (
        "labels/p_1.txt",
        "0 .5 .5 .1 .2 .5 .5 .9 .51 .5 .9 .8 3\n1 .2 .2 .1 .1 .2 .2 1 .2 .2 1 1 4",
        load_checked,
    ),
    ("k.txt", "0 1 Car 0 0 -1 10 20 40 60 1 1 1 0 0 9 0\n" * 2, load_checked),
    ("c.csv", 'time,bbox,label,name\n0,"[1, 2, 9, 9]",1,a\n0.1,"[1, 2, 9, 9]",2,b\n', load_checked),
    ("t.csv", "time,x,y\n00:00:01.0,5,5\n00:00:01.0,50,5\n00:00:01.5,6,5\n", load_checked),
    ("p.csv", "image,x,y,area\nf1.png,5,5,9\nf2.png,6,5,9\n", load_checked),
    (
        "d.jsonl",
        '{"t": 0.5, "box": {"x": 1, "y": 2, "w": 9, "h": 9}, "id": "a"}\n' * 2,
        load_checked,
    ),
    (
        "a.xml",
        f'<annotations><track id="1">{BOX.format(0)}{BOX.format(2)}</track></annotations>',
        load_checked,
    ),
    ("s.ini", "[Sequence]\nframeRate=30\nseqLength=9\nimWidth=64\nimHeight=48\n", read_seqinfo),
    ("s.toml", 'format=1\npreset="lif_t"\n[costs]\nmodel="m"\n[solver]\nwindow=9\n', load_settings),
]
PIECES = [
    *(c.encode() for c in ",;\t \n\r\"'#.-e%=[]{}09\0\x0c\x85²٣"),
    *(b"", b"\xff", b"\xff\xfe", b"nan", b"inf", b"1e999", b"1e308", b"null", b"true", b"9" * 30),
    b"\\u0000",
]


def fuzz(folder, name, text, read, seed, rounds):
    """Read `rounds` damaged copies; the number that were accepted."""
    random, path, accepted = np.random.default_rng(seed), write(folder / name, ""), 0
    for _ in range(rounds):
        data = bytearray(text.encode())
        for _ in range(random.integers(1, 4)):
            at = random.integers(len(data) + 1)
            data[at : at + random.choice([0, 0, 1, 2, 20])] = PIECES[random.integers(len(PIECES))]
        path.write_bytes(data)
        with suppress(LiftError):
            read(path)
            accepted += 1
    return accepted


@pytest.mark.parametrize(("name", "text", "read"), SAMPLES, ids=[sample[0] for sample in SAMPLES])
def test_damage_never_gives_a_traceback(tmp_path, name, text, read):
    assert 0 < fuzz(tmp_path, name, text, read, seed=0, rounds=300) < 300
