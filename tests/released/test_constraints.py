"""Stored answers are still obeyed."""

import pandas as pd

import lift


def test_both_kinds_of_answer_overrule_the_tracker(stored):
    rows = [(frame, 410.5 + 2 * (frame - 12), 220, 45, 118) for frame in range(1, 13)]
    rows += [(frame, 498 + 2 * (frame - 47), 224.25, 46, 120) for frame in range(47, 61)]
    rows += [(frame, -4 + 6 * (frame - 30), 300, 70, 190) for frame in range(25, 61)]
    boxes = pd.DataFrame(rows, columns=["frame", "x", "y", "w", "h"])

    def linked(constraints):
        """Whether the boxes of the answer "same", and those of "different", share an id."""
        tracks = lift.track(boxes, None, 10, {"link.horizon": 1}, constraints=constraints)
        ids = tracks.loc[~tracks["added"], "id"]
        return ids[11] == ids[12], ids[31] == ids[32]

    assert linked(None) == (False, True)
    assert linked(stored / "constraints-format-1.json") == (True, False)


def test_the_answer_to_a_stored_question(run, yard, track_yard, stored, tmp_path, logged_warnings):
    """It wrongly says that one person is two, and is laid out as the report saves it."""
    answers = stored / "yard/yard.constraints.json"
    summary = track_yard(tmp_path, "--constraints", answers, "--annotate")
    boxes = pd.read_csv(tmp_path / "annotated/yard.csv").set_index(["frame", "x"])["track_id"]
    assert 0 < boxes[1, 44.7] != boxes[20, 120.1] > 0
    assert summary["counts"]["constraints"] == 1
    run("report", yard, tmp_path, "-o", tmp_path / "a.html", "--constraints", answers)
    assert logged_warnings() == []
