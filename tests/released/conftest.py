"""What the releases promised. These tests use only the public interface, and are only added to.

They run against any other copy of lift too:

    PYTHONPATH=COPY pytest tests/released --confcutdir tests/released
"""

import json
from importlib.metadata import entry_points

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from PIL import Image


@pytest.fixture(scope="session")
def program():
    """The `lift` command, as the installed script finds it."""
    return entry_points(group="console_scripts")["lift"].load()


@pytest.fixture(scope="session")
def run(program):
    """Run a command that must succeed, and return its standard output."""

    def succeed(*words):
        result = CliRunner().invoke(program, list(map(str, words)), catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        return result.stdout

    return succeed


@pytest.fixture
def logged_warnings(caplog):
    """What lift has warned of so far in this test."""
    return lambda: [r.getMessage() for r in caplog.records if r.levelname not in ("DEBUG", "INFO")]


@pytest.fixture(scope="session")
def yard(tmp_path_factory):
    """The sequence that `stored/yard` was made from, so it must never change.

    The camera pans by 2 pixels a frame. Two people cross while a dog runs below them, and the
    detector misses one person in frames 13 to 17. Frame 29 cuts to a third person.
    """
    length, cut, width, height, pan = 40, 29, 240, 160, 2
    rows = []
    for frame in range(1, cut):
        rows.append((frame, 1, 40 + 4 * frame, 20, 16, 40, "person"))
        rows.append((frame, 2, 160 - 4 * frame, 26, 16, 40, "person"))
        rows.append((frame, 3, 20 + 5 * frame, 120, 30, 18, "dog"))
    rows += [(frame, 4, 290 - 3 * frame, 70, 24, 60, "person") for frame in range(cut, length + 1)]
    labels = pd.DataFrame(rows, columns=["frame", "id", "x", "y", "w", "h", "class"])

    folder = tmp_path_factory.mktemp("sequences") / "yard"
    rng = np.random.RandomState(0)  # whose numbers NumPy never changes
    for part in ("img1", "gt"):
        (folder / part).mkdir(parents=True)
    (folder / "seqinfo.ini").write_text("[Sequence]\nframeRate=10\n")
    labels.to_csv(folder / "gt/gt.txt", index=False)
    found = labels[(labels["id"] != 1) | ~labels["frame"].between(13, 17)].drop(columns="id")
    found[["x", "y", "w", "h"]] += rng.normal(0, 0.4, (len(found), 4)).round(1)
    found.assign(score=0.9).to_csv(folder / "detections.csv", index=False, float_format="%g")

    shots = rng.randint(0, 256, (2, height // 8, (width + pan * length) // 8), np.uint8)
    shots = shots.repeat(8, 1).repeat(8, 2)
    for frame, boxes in labels.groupby("frame"):
        image = shots[int(frame >= cut), :, pan * frame : pan * frame + width].copy()
        for who, x, y, w, h in boxes[["id", "x", "y", "w", "h"]].to_numpy():
            image[y : y + h, x : x + w] = 60 * who
        Image.fromarray(image).save(folder / f"img1/{frame:06d}.png")
    return folder


@pytest.fixture(scope="session")
def track_yard(run, yard):
    """Track `yard` as `stored/yard` was tracked, and return the summary."""

    def track(out, *words):
        run("track", yard, "-o", out, "--set", "reid.enabled=false", *words)
        return json.loads((out / "yard.json").read_text())

    return track
