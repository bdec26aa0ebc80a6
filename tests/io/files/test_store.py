import errno
import os
import pstats
import shutil
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from lift._associate.linking import LevelSummary
from lift._boxes import areas, centres
from lift._data import Detections
from lift._errors import LiftError
from lift._io.files import store as store_module
from lift._io.files.atomic import replacing, write_text
from lift._io.files.store import Store, digest
from lift._io.results.summary_reader import read_summary

ARRAYS = {"frames": np.array([1, 2, 5]), "boxes": np.arange(12.0).reshape(3, 4)}


def plain(arrays):
    return {name: (array.dtype, array.tolist()) for name, array in arrays.items()}


def test_an_artifact_of_format_1_still_opens(tmp_path):
    (tmp_path / "stage").mkdir()
    shutil.copy(Path(__file__).parents[2] / "stored/artifact-1.npz", tmp_path / "stage/key.npz")
    assert plain(Store(tmp_path).load("stage", "key")) == plain(ARRAYS)


def test_a_result_comes_back_with_its_types(tmp_path):
    found = Detections(*(np.arange(3, dtype=kind) for kind in ("i8", "f4", "f8", "u1", "i4")))
    level = LevelSummary(np.inf, np.int64(3), 2, -0.1, -1e300)
    Store(tmp_path).save("stage", "key", ({"found": found}, (level, None, True, "\u00e9")))
    named, rest = Store(tmp_path).load("stage", "key")
    assert plain(named["found"].arrays()) == plain(found.arrays())
    assert rest == (level, None, True, "\u00e9")
    assert [type(value) for value in (rest[0].nodes, rest[2])] == [int, bool]


def test_other_code_is_not_given_the_same_inputs_result(tmp_path):
    store, box = Store(tmp_path), np.array([[0.0, 0, 2, 4]])
    assert store.cached("stage", box, partial(areas, box)).tolist() == [8]
    assert store.cached("stage", box, partial(centres, box)).tolist() == [[1, 2]]


def test_a_dataclass_that_is_not_lifts_is_never_made(tmp_path, caplog):
    Store(tmp_path).save("stage", "key", pstats.FunctionProfile("1", 0, 0, 0, 0, "file", 1))
    assert Store(tmp_path).load("stage", "key") is None
    assert "is damaged" in caplog.text


def test_no_damaged_byte_or_truncation_gives_other_arrays(tmp_path):
    store, path = Store(tmp_path), tmp_path / "stage/key.npz"
    store.save("stage", "key", ARRAYS)
    whole = path.read_bytes()
    for at in range(len(whole)):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 0x41]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            arrays = store.load("stage", "key")
            assert arrays is None or plain(arrays) == plain(ARRAYS)


def test_a_shrunken_header_is_noticed_and_rebuilt_once(tmp_path, caplog):
    store, calls = Store(tmp_path), []

    def numbers():
        return store.cached("stage", "input", lambda: calls.append(1) or np.arange(9000))

    numbers()
    calls.clear()
    (path,) = tmp_path.glob("stage/*")
    path.write_bytes(path.read_bytes().replace(b"(9000,)", b"(1000,)"))
    assert len(numbers()) == len(numbers()) == 9000
    assert len(calls) == caplog.text.count("is damaged") == 1


def test_a_newer_artifact_is_left_alone(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(store_module, "FORMAT", 2)
        Store(tmp_path).save("stage", "key", ARRAYS)
    with pytest.raises(LiftError, match="newer lift"):
        Store(tmp_path).load("stage", "key")


def test_runs_at_once_never_see_half_a_file(tmp_path):
    def run(_):
        Store(tmp_path).save("stage", "key", {"x": np.arange(50_000)})
        return len(Store(tmp_path).load("stage", "key")["x"])

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(run, range(20))) == {50_000}
    assert [path.name for path in (tmp_path / "stage").iterdir()] == ["key.npz"]


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS, errno.EACCES])
def test_a_failed_write_leaves_the_earlier_file(tmp_path, code):
    write_text(tmp_path / "r.txt", "earlier")
    with (
        pytest.raises(LiftError, match=os.strerror(code)),
        replacing(tmp_path / "r.txt") as scratch,
    ):
        scratch.write_text("half")
        raise OSError(code, os.strerror(code))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_a_file_or_folder_in_the_way_is_one_message(tmp_path):
    write_text(tmp_path / "file", "")
    with pytest.raises(LiftError, match="cannot write"):
        Store(tmp_path / "file").cached("stage", "key", lambda: ARRAYS)
    with pytest.raises(LiftError, match="is a folder"):
        write_text(tmp_path, "")


def test_only_old_scratch_files_are_swept(tmp_path):
    old, young, foreign = (tmp_path / f".{n}.partial" for n in ("a" * 32, "b" * 32, "mine"))
    for path in (old, young, foreign):
        path.touch()
    for path in (old, foreign):
        os.utime(path, (0, 0))
    write_text(tmp_path / "r.txt", "")
    assert (old.exists(), young.exists(), foreign.exists()) == (False, True, True)


def test_keys_tell_shapes_types_and_groupings_apart():
    zeros = [np.zeros(4), np.zeros((2, 2)), np.zeros(4, int)]
    parts = [*zeros, [[1], 2], [[1, 2]], "1", 1]
    assert len({digest(part) for part in parts}) == len(parts)


def test_a_summary_of_format_1_opens():
    summary = read_summary(Path(__file__).parents[2] / "stored/summary-1.txt")
    assert (summary.filled, summary.fps, summary.frame_shift) == ([(1, 13, 15)], 30, 1)
    assert summary.objective == summary.lower_bound == pytest.approx(-828.644662)
    assert [(q.a.frame, q.b.frame, q.linked) for q in summary.questions] == [(1, 16, True)]
