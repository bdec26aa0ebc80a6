"""The report in headless Chromium."""

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from render_scenes import place, write_result, write_walk

from lift._boxes import iou
from lift._demo.clip import write_clip
from lift._io.boxes.motchallenge import read_results
from lift._io.results.constraints import constrained_sequence, read_constraints
from lift._workflows.rendering import open_pair, report_result


@pytest.fixture
def show(lift, open_page, tmp_path):
    def build_and_open(*arguments):
        run = lift("report", *arguments, "-o", tmp_path / "report.html")
        assert run.exit_code == 0, run.stderr
        return open_page(tmp_path / "report.html")

    return build_and_open


def save(page, folder):
    with page.expect_download() as download:
        page.get_by_role("button", name="Save answers").click()
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


def press(page, keys):
    for key in keys:
        page.keyboard.press(key)


def chosen(page):
    cards = page.locator(".question").all()
    return ["".join(card.get_by_role("button", pressed=True).all_inner_texts()) for card in cards]


def linked(result, question):
    tracks = read_results(result)

    def ids(side):
        close = iou(np.array(side["box"]), tracks.boxes) > 0.99
        return set(tracks.ids[close & (tracks.frames == side["frame"])])

    return bool(ids(question["a"]) & ids(question["b"]))


def test_tracking_obeys_the_answers_that_the_page_saves(lift, show, tmp_path):
    clip, out = write_clip(tmp_path / "square", seconds=4, fps=10), tmp_path / "out"
    track = ["track", clip, "-o", out, "--no-images", "--no-interpolate"]
    assert lift(*track).exit_code == 0
    summary = json.loads((out / "square.json").read_text())
    made, *others = (question for question in summary["questions"] if question["linked"])
    # A good model may doubt no refusal in so short a clip, so one is made of two tracks' boxes.
    mixed = (one | {"b": other["b"], "linked": False} for one, other in pairwise(others))
    refused = next(
        question
        for question in mixed
        if question["a"]["frame"] < question["b"]["frame"]
        and not linked(out / "square.txt", question)
    )
    assert linked(out / "square.txt", made)
    (out / "square.json").write_text(json.dumps(summary | {"questions": [made, refused]}))

    page = show(clip, out)
    page.locator(".question").first.get_by_role("button", name="Different").click()
    press(page, "js")
    assert page.get_by_role("status").inner_text() == "2 answers, 2 corrections · not saved"

    run = lift(*track, "--constraints", save(page, tmp_path))
    assert run.exit_code == 0, run.stderr
    assert not linked(out / "square.txt", made)
    assert linked(out / "square.txt", refused)


def test_keys_answer_only_the_question_in_view(show, walk, result, tmp_path):
    page = show(walk, result)
    press(page, "s")  # scrolls to the first question
    assert chosen(page) == ["", "", ""]
    press(page, "sdd")
    assert chosen(page) == ["Same", "Different", "Different"]
    press(page, ["k", "u", "Control+d"])
    assert chosen(page) == ["Same", "", "Different"]
    with page.expect_download() as download:
        press(page, "w")
    assert download.value.suggested_filename == "walk.constraints.json"
    assert json.loads(download.value.path().read_text())["constraints"] == [
        {"answer": "same", "a": place(1, 10), "b": place(1, 11)},
        {"answer": "different", "a": place(1, 2), "b": place(2, 9)},
    ]
    assert page.get_by_role("status").inner_text() == "2 answers, 1 correction"


def test_earlier_answers_are_saved_again_and_not_asked_twice(show, walk, result, tmp_path):
    earlier = {"answer": "same", "a": place(1, 11), "b": place(1, 10)}
    (tmp_path / "earlier.json").write_text(json.dumps({"format": 1, "constraints": [earlier]}))
    page = show(walk, result, "--constraints", tmp_path / "earlier.json")
    assert chosen(page) == ["", "", "Same"]
    page.get_by_role("button", name="Different").first.click()
    saved = read_constraints(save(page, tmp_path))
    answers = [(entry.kind, *(place.frame for place in entry.places)) for entry in saved.entries]
    assert answers == [("different", 4, 8), ("same", 10, 11)]


def test_the_page_shows_its_figures_in_light_and_dark(show, walk, result):
    page = show(walk, result)
    assert "10.00%" in page.locator("#solver").text_content()
    assert "10.00%" not in page.locator("#figures").inner_text()
    assert page.locator("#timeline .chip").all_inner_texts() == ["1", "2", "3", "9"]
    assert page.locator("#paths polyline").count() == 4
    assert "1 → 3" in page.locator("#switch-list").inner_text()
    background = "getComputedStyle(document.body).backgroundColor"
    light = page.evaluate(background)
    page.emulate_media(color_scheme="dark")
    assert page.evaluate(background) != light


def test_a_name_stays_text(show, tmp_path):
    name = "<!--<script><b id=name>$data & \"é'"
    page = show(write_walk(tmp_path / name, images=False), write_result(tmp_path / "r.txt"))
    assert page.locator("h1").inner_text() == name
    assert page.locator("b").count() == 0
    page.get_by_role("button", name="Same").first.click()
    assert constrained_sequence(save(page, tmp_path)) == name


def test_tracks_are_counted_by_class(show, walk, result):
    assert not show(walk, result).locator("#classes").is_visible()
    page = show(walk, write_result(result, names=("</script><b>", None)))
    counted = page.locator("#classes li").all_inner_texts()
    assert counted == ["</script><b>: 3 tracks", "class_5: 1 track"]
    assert page.locator("#track-2 bdi").inner_text() == "class_5"
    assert page.locator("b").count() == 0


def test_times_hold_for_a_time_lapse_with_a_pause(open_page, walk, result, tmp_path):
    sequence, _ = open_pair(walk, result, fps=1 / 300)
    paused = replace(sequence, scene=replace(sequence.scene, pauses=((4, 7.0), (8, 50.0))))
    report_result(paused, result, tmp_path / "report.html")
    page = open_page(tmp_path / "report.html")
    assert "a frame every 300 s" in page.locator("#about").inner_text()
    apart = [
        text.split(" s apart")[0] for text in page.locator(".verdict .muted").all_inner_texts()
    ]
    assert apart == ["300.00", "1,250.00", "2,157.00"]


def test_an_empty_result_makes_a_page(show, walk, tmp_path):
    (tmp_path / "empty.txt").touch()
    page = show(walk, tmp_path / "empty.txt")
    assert "no tracks" in page.locator("#tracks").inner_text()
    assert page.locator("#no-questions").is_visible()
