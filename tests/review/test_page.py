"""The review page in headless Chromium."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest
from pipeline_clips import rows_of

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=60_000)
SIZE = np.array([640, 360])


class Tab:
    """The page, as its user works it."""

    def __init__(self, page):
        self.page = page

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.until("!state.view.pending")

    def go(self, frame):
        self.page.get_by_label("Frame", exact=True).fill(str(frame))
        self.press("Enter")
        self.until(f"state.view.frame === {frame} && footage.isReady({frame})")

    def until(self, condition):
        """Waits on the page's own modules."""
        self.page.evaluate(
            f"""async () => {{
              const base = document.querySelector("script").src;
              const [state, footage] = await Promise.all(
                ["state.js", "footage.js"].map((name) => import(new URL(name, base))));
              for (let tries = 0; !({condition}); tries += 1) {{
                if (tries > 3000) throw new Error("it never came to that");
                await new Promise((resume) => setTimeout(resume, 20));
              }}
            }}"""
        )

    def on_screen(self, point):
        stage = self.page.locator("#stage").bounding_box()
        size = np.array([stage["width"], stage["height"]])
        middle = np.array([stage["x"], stage["y"]]) + size / 2
        return (middle + (np.array(point) - SIZE / 2) * (size / SIZE).min()).tolist()

    def click(self, point, second=False):
        if second:
            self.page.keyboard.down("Shift")
        self.page.mouse.click(*self.on_screen(point))
        self.page.keyboard.up("Shift")

    def drag(self, start, end):
        self.page.mouse.move(*self.on_screen(start))
        self.page.mouse.down()
        self.page.mouse.move(*self.on_screen(end), steps=4)
        self.page.mouse.up()
        self.until("!state.view.pending")

    def type(self, key, text):
        self.press(key)
        self.page.keyboard.type(text)
        self.press("Enter")

    def written(self):
        self.until("state.server.written")

    def grey(self):
        """Of the video, in its lower right corner."""
        stage = self.page.locator("#stage").bounding_box()
        x, y = np.subtract(self.on_screen(SIZE - 9), [stage["x"], stage["y"]])
        return self.page.evaluate(
            f"""async () => {{
              for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
              const context = document.getElementById("stage").getContext("2d");
              return context.getImageData({x}, {y}, 1, 1).data[0];
            }}"""
        )


@pytest.fixture
def open_tab(browser):
    """Any error in the page, or a request to anyone else, fails the test."""
    context, faults = browser.new_context(viewport={"width": 1280, "height": 800}), []

    def open_address(server):
        page, own = context.new_page(), (server.address.partition("?")[0], "data:", "blob:")
        page.on("pageerror", faults.append)
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request))
        page.goto(server.address)
        Tab(page).until("!state.server.notice.startsWith('Getting') && footage.isReady(1)")
        return Tab(page)

    yield open_address
    context.close()
    assert faults == []


def ids_in_lanes(yard, frame):
    """Of the result's boxes in this frame, from the top."""
    rows = rows_of(yard.out / "yard.txt")
    rows = rows[rows[:, 0] == frame]
    return rows[rows[:, 3].argsort(), 1].astype(int).tolist()


def test_every_edit_survives_a_reload_and_a_kill_and_is_reproduced(
    lift, yard, serve, open_tab, tmp_path
):
    server = serve(yard.folder, yard.out)
    tab, name = open_tab(server), "<b>=Zoë</b>"

    def select(lane, frame, second=False):
        tab.go(frame)
        tab.click(yard.centre(lane, frame), second)

    select(2, 20)
    select(2, 60, second=True)
    tab.press("m")  # 3 and 4 are joined
    select(0, 30)
    select(1, 30, second=True)
    tab.press("w", "Escape")  # 1 and 2 are swapped from frame 30 on
    select(0, 70)
    tab.press("x", "Escape")  # the upper one is cut at 70
    select(1, 10)
    tab.press("i")
    tab.go(14)
    tab.press("i", "Delete")  # the middle one is deleted from 10 to 14
    select(0, 5)
    tab.drag(yard.centre(0, 5), np.add(yard.centre(0, 5), (0, 12)))
    tab.type("r", name)
    tab.type("t", "keeper")
    tab.press("Escape")
    tab.go(40)
    tab.press("b")
    tab.drag((20, 280), (60, 340))
    tab.page.reload()
    tab.until("footage.isReady(1)")
    select(2, 60)
    tab.press("l", "Escape")
    select(1, 50)
    select(0, 75, second=True)
    tab.press("d")
    select(1, 50)
    tab.press("Delete", "u", "y", "u")
    server.kill()
    expect(tab.page.get_by_role("status")).to_contain_text("lift has stopped")

    saved = yard.out / "yard.constraints.json"
    kinds = {e.get("edit") or e["answer"] for e in json.loads(saved.read_text())["constraints"]}
    assert kinds == {"same", "different", "delete", "move", "name", "class", "add", "lock"}
    tab = open_tab(serve(yard.folder, yard.out))
    tab.written()
    expect(tab.page.locator("#edits")).to_contain_text(name)
    assert [ids_in_lanes(yard, frame) for frame in (9, 12, 20, 60)] == [
        [1, 2, 3],
        [1, 3],
        [1, 2, 3],
        [2, 1, 3],
    ]
    assert ids_in_lanes(yard, 70)[0] > 4
    rows = rows_of(yard.out / "yard.txt")
    assert rows[(rows[:, 0] == 5) & (rows[:, 1] == 1), 3] == pytest.approx([32], abs=1)
    assert rows[(rows[:, 0] == 40) & (rows[:, 2] < 30), 2:6].ravel() == pytest.approx(
        [20, 280, 40, 60], abs=1
    )

    again = tmp_path / "again"
    assert (
        lift("track", yard.folder, "-o", again, "--constraints", saved, *yard.flags).exit_code == 0
    )
    assert (again / "yard.txt").read_bytes() == (yard.out / "yard.txt").read_bytes()
    assert lift("export", again, "--format", "csv", "-o", tmp_path / "a.csv").exit_code == 0
    first = pd.read_csv(tmp_path / "a.csv").iloc[0]
    assert (first["name"], first["class"]) == (name, "keeper")


def test_the_picture_is_that_of_the_frame(yard, serve, open_tab):
    tab = open_tab(serve(yard.folder, yard.out))
    for frame in (1, 47, 16, 17, 80):
        tab.go(frame)
        assert round(tab.grey() / 3) == frame
    tab.press("ArrowLeft", "ArrowLeft", "Shift+ArrowLeft")
    tab.until("state.view.frame === 68")
    assert round(tab.grey() / 3) == 68
    tab.press("]", "]", "Space")
    tab.until("state.view.frame === 80")


def test_doubts_are_answered_by_key_and_a_double_click_answers_one(yard, serve, open_tab):
    tab = open_tab(serve(yard.folder, yard.out))
    tab.press("n")
    expect(tab.page.locator("#doubt")).to_contain_text("lift keeps them apart")
    tab.page.get_by_role("button", name="Same").dblclick()
    expect(tab.page.locator("#changes")).to_contain_text("4 → 3 26 boxes")
    expect(tab.page.locator("#edits li")).to_have_count(1)
    tab.press("u")
    tab.press("n", "c")
    expect(tab.page.locator("#edits li")).to_contain_text(["Can't tell"])
    expect(tab.page.locator("#doubt")).to_contain_text("0 doubts")


def test_a_second_tab_follows_the_first(yard, serve, open_tab):
    server = serve(yard.folder, yard.out)
    first, second = open_tab(server), open_tab(server)
    first.click(yard.centre(0, 1))
    first.press("Delete")
    expect(second.page.locator("#edits li")).to_have_count(1)
    second.page.bring_to_front()
    second.go(2)
    second.click(yard.centre(1, 2))
    second.press("Delete")
    second.written()
    assert ids_in_lanes(yard, 1) == [3]


def test_a_site_that_is_drawn_gives_its_counts(lift, yard, serve, open_tab, tmp_path):
    tab = open_tab(serve(yard.folder, yard.out))
    tab.page.get_by_role("button", name="Site").click()
    for shape, points in {
        "Line": [(150, 5), (150, 355)],
        "Zone": [(400, 5), (500, 5), (500, 230), (400, 230)],
    }.items():
        tab.page.get_by_role("button", name=shape, exact=True).click()
        for point in points:
            tab.click(point)
        tab.press("Enter")
    for number, x in enumerate((100, 600), 1):
        tab.page.get_by_role("button", name="Ground point", exact=True).click()
        tab.click((x, 300))
        for axis, value in (("x", x / 100), ("y", 0)):
            tab.page.get_by_label(f"Ground point {number} {axis}").fill(str(value))
            tab.press("Enter")
    tab.page.get_by_label("Name of Line 1").fill('the "door"')
    tab.press("Enter")
    expect(tab.page.locator(".counts")).to_have_text(["0 left, 3 right", "2 in, 2 out"])

    tab.page.get_by_role("button", name="Correct").click()
    tab.click(yard.centre(0, 1))
    tab.press("Delete")
    tab.page.get_by_role("button", name="Site").click()
    expect(tab.page.locator(".counts")).to_have_text(["0 left, 2 right", "1 in, 1 out"])
    site = yard.out / "yard.site.toml"
    assert list(tomllib.loads(site.read_text())["lines"]) == ['the "door"']
    assert lift("measure", yard.out, "--site", site, "-o", tmp_path / "counts").exit_code == 0
    crossings = pd.read_csv(tmp_path / "counts" / "crossings.csv")
    assert crossings["direction"].tolist() == ["right", "right"]
    assert crossings["speed"].tolist() == pytest.approx([0.6, 0.6], rel=0.02)


def test_examples_are_drawn_on_a_video_without_a_result(footage, serve, open_tab, tmp_path):
    tab = open_tab(serve(footage / "img1", tmp_path / "out"))
    tab.drag((20, 30), (60, 90))
    tab.go(30)
    tab.page.get_by_label("Class of new boxes").fill("fly")
    tab.drag((300, 200), (200, 100))
    (saved,) = (tmp_path / "out").glob("*.examples.csv")
    examples = pd.read_csv(saved)
    assert examples.pop("class").tolist() == ["object", "fly"]
    assert examples.to_numpy() == pytest.approx(
        np.array([[1, 20, 30, 40, 60], [30, 200, 100, 100, 100]]), abs=1
    )


def test_without_frames_the_boxes_play(lift, footage, serve, open_tab, tmp_path):
    boxes, size = tmp_path / "boxes.txt", "input.image_size=[640,360]"
    boxes.write_text((footage / "det.txt").read_text())
    assert lift("track", boxes, "-o", tmp_path / "out", "--fps", 10, "--set", size).exit_code == 0
    tab = open_tab(serve(boxes, tmp_path / "out"))
    tab.press("Space")
    tab.until("state.view.frame > 3 && footage.boxesIn(state.view.frame).length > 1")
