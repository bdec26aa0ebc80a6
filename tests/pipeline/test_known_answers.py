import numpy as np
import pytest
from pipeline_clips import NO_REID, rows_of, summary_of, write_walk

from lift._features.camera import meter as camera


@pytest.fixture
def track(lift, tmp_path):
    def run(frames, *options, people=1):
        path = write_walk(tmp_path / "walk.txt", frames, people)
        result = lift("track", path, "--fps", 30, "-o", tmp_path / "out", *options)
        assert result.exit_code == 0, result.output
        return rows_of(tmp_path / "out/walk.txt"), summary_of(tmp_path / "out/walk.json")

    return run


def test_frames_from_zero_are_one_track_numbered_from_one(track):
    rows, summary = track(range(30))
    assert rows[:, :2].tolist() == [[frame, 1] for frame in range(1, 31)]
    assert rows[:, 2] == pytest.approx(10 + 2 * np.arange(30), abs=0.9)
    assert summary["frame_shift"] == 1


def test_box_k_is_paired_with_image_k(lift, tmp_path, monkeypatch):
    import cv2

    write_walk(tmp_path / "clip/det.txt", range(30))
    for k in range(30):
        cv2.imwrite(str(tmp_path / f"clip/{k:06}.png"), np.full((80, 120, 3), k, np.uint8))
    seen, measure = [], camera.MotionMeter.measure

    def spy(self, image, boxes):
        seen.append((int(image[0, 0, 0]), boxes[0, 0]))
        return measure(self, image, boxes)

    monkeypatch.setattr(camera.MotionMeter, "measure", spy)
    assert lift("track", tmp_path / "clip", "-o", tmp_path / "out", *NO_REID).exit_code == 0
    assert seen == [(k, 10 + 2 * k) for k in range(30)]


def test_a_gap_of_five_frames_is_filled(track):
    rows, summary = track([*range(1, 21), *range(26, 46)])
    assert rows[:, :2].tolist() == [[frame, 1] for frame in range(1, 46)]
    assert rows[:, 2] == pytest.approx(10 + 2 * np.arange(45), abs=0.9)
    assert summary["filled"] == [[1, 21, 25]]
    assert (summary["counts"]["assigned"], summary["counts"]["added"]) == (40, 5)


def test_without_interpolation_the_boxes_are_the_input(track):
    frames = [*range(1, 21), *range(26, 46)]
    rows, summary = track(frames, "--no-interpolate")
    assert rows.tolist() == [[f, 1, 8 + 2 * f, 10, 20, 50, 0.9, -1, -1, -1] for f in frames]
    assert summary["filled"] == []


def test_frames_without_boxes_at_both_ends(track, tmp_path):
    (tmp_path / "seqinfo.ini").write_text("[Sequence]\nseqLength=300\n")
    rows, summary = track(range(101, 131), "--no-interpolate", people=2)
    assert summary["counts"]["frames"] == 300
    assert rows[:, 0].tolist() == np.repeat(range(101, 131), 2).tolist()
    assert {(row[1], row[3]) for row in rows} == {(1, 10), (2, 80)}


@pytest.mark.parametrize("solver", ["fast", "exact"])
def test_no_detections_give_an_empty_result_and_a_warning(track, caplog, solver):
    rows, summary = track([], "--solver", solver, "--set", "solver.export=true")
    assert len(rows) == 0
    assert (summary["objective"], summary["lower_bound"], summary["gap"]) == (0, 0, 0)
    assert "solve" in summary["seconds"]
    assert [r.levelname for r in caplog.records if "no boxes" in r.message] == ["WARNING"]


@pytest.mark.parametrize("people", [1, 3])
def test_each_box_of_a_single_frame_is_a_track(track, people):
    rows, _ = track([1], people=people)
    assert rows[:, :2].tolist() == [[1, number + 1] for number in range(people)]
    assert rows[:, 3] == pytest.approx(10 + 70 * np.arange(people), abs=0.9)
