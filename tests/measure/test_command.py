"""`lift measure`, and the other commands that take a site."""

import json

import av
import cv2
import numpy as np
import pandas as pd
import pytest
from moving_scenes import straight, together
from pipeline_clips import NO_REID, rows_of
from visual_scenes import texture

import lift as api

SITE = """format = 1
[lines]
"=door<b>" = [[300, 0], [300, 360]]
[zones]
till = [[100, 0], [200, 0], [200, 360], [100, 360]]
"""
SIZE = "--set", "input.image_size=[640,360]"


def walkers(frames=range(1, 101)):
    """Two walk right, at 4 and 5 pixels a frame, and one left."""
    lanes = (40, 4, "person"), (40, 5, "car"), (600, -5, "person")
    return together(
        *(
            straight(frames, (x, 60 + 120 * who), (step, 0), (30, 70), who).assign(label=kind)
            for who, (x, step, kind) in enumerate(lanes)
        )
    ).drop(columns="who")


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.toml").write_text(SITE)
    return tmp_path / "site.toml"


@pytest.fixture(scope="module")
def out(lift, tmp_path_factory):
    folder = tmp_path_factory.mktemp("walkers")
    for name in "ab":
        walkers().to_csv(folder / f"{name}.csv", index=False)
    assert (
        lift("track", *folder.glob("*.csv"), "--fps", 10, "-o", folder / "out", *SIZE).exit_code
        == 0
    )
    return folder / "out"


def measure(lift, result, site, *flags):
    run = lift("measure", result, "--site", site, "-o", site.parent / "tables", *flags)
    assert run.exit_code == 0, run.stderr
    return {path.stem: pd.read_csv(path) for path in (site.parent / "tables").glob("*.csv")}


def test_the_tables_of_a_folder(lift, out, site):
    tables, own = measure(lift, out, site, "--every", "5s"), {"sequence", "id", "name", "class"}
    assert own | {"line", "direction", "frame", "time", "speed"} <= set(tables["crossings"])
    assert own | {"zone", "first_frame", "last_frame", "seconds"} <= set(tables["visits"])
    assert own | {
        "seconds",
        "distance",
        "mean_speed",
        "top_speed",
        "first_zone",
        "last_zone",
    } <= set(tables["tracks"])
    assert own | {"frame", "time", "x", "y", "speed", "filled"} <= set(tables["paths"])
    counts = tables["counts"].dropna(subset="line").query("sequence == 'b'")
    assert len(counts) == 2 * 2 * 2
    assert set(counts["line"]) == {"'=door<b>"}
    seen = counts.query("count > 0")[["start", "direction", "class", "count"]]
    assert sorted(seen.to_numpy().tolist()) == [
        [5, "left", "person", 1],
        [5, "right", "car", 1],
        [5, "right", "person", 1],
    ]
    assert len(tables["paths"]) == 600


def test_python_gives_the_same(lift, out, site):
    tracks = api.track(walkers(), fps=10, config={"input.image_size": [640, 360]})
    own, written = api.measure(tracks, site)["tracks"], measure(lift, out / "a.txt", site)["tracks"]
    assert own["class"].tolist() == written["class"].tolist()
    assert own["mean_speed"].to_numpy() == pytest.approx(written["mean_speed"], abs=0.01)


def test_the_page_needs_nothing_and_keeps_names_as_text(lift, out, site, browser):
    measure(lift, out / "a.txt", site)
    page, faults = browser.new_context(offline=True).new_page(), []
    page.on("console", lambda message: faults.append(message.text))
    page.goto((site.parent / "tables" / "plots.html").as_uri())
    captions = page.locator("figcaption h2").all_inner_texts()
    assert captions == [
        "Paths and site",
        "Where time is spent",
        "Crossings of =door<b>",
        "In till",
        "Mean speed, px/s",
    ]
    assert faults == []
    shapes = page.locator("svg.view").first.locator("polyline, polygon")
    strokes = shapes.evaluate_all("all => all.map((one) => getComputedStyle(one).stroke)")
    assert len(set(strokes) - {"none"}) == 5  # three paths, the line and the zone


def test_an_empty_result_gives_zeros(lift, site, tmp_path):
    (tmp_path / "none.txt").write_text("")
    tables = measure(lift, tmp_path / "none.txt", site, "--fps", 10)
    assert tables["counts"]["count"].tolist() == [0] * 4
    assert tables["crossings"].empty


def test_a_pause_adds_no_crossing_distance_or_time(lift, out, site, tmp_path):
    summary = json.loads((out / "a.json").read_text())
    (tmp_path / "a.json").write_text(json.dumps(summary | {"pauses": [[61, 20.0]]}))
    (tmp_path / "a.txt").write_bytes((out / "a.txt").read_bytes())
    tables = measure(lift, tmp_path / "a.txt", site, "--every", "10s")
    assert tables["counts"].groupby("start")["recorded_seconds"].first().tolist() == [6, 0, 4]
    assert tables["tracks"]["seconds"].tolist() == pytest.approx([9.8] * 3)
    assert sorted(tables["tracks"]["mean_speed"]) == pytest.approx([40, 50, 50], rel=0.02)
    assert tables["crossings"]["time"].max() == pytest.approx(26.4, abs=0.2)


def test_joined_files_count_as_one_recording(lift, site, tmp_path):
    (tmp_path / "cam").mkdir()
    for name, first in (("1", 0), ("2", 52)):  # one is on the line at the seam
        part = walkers().query(f"{first} < frame <= {first + 52}")
        part.assign(frame=part["frame"] - first).to_csv(
            tmp_path / "cam" / f"{name}.csv", index=False
        )
    flags = "--join", "--fps", 10, "--start", "2025-03-01T08:00", *SIZE
    assert lift("track", tmp_path / "cam", "-o", tmp_path / "out", *flags).exit_code == 0
    crossings = measure(lift, tmp_path / "out", site)["crossings"]
    assert crossings["direction"].tolist() == ["right", "left", "right"]
    assert crossings["time"][0].startswith("2025-03-01T08:00:05.")


def test_a_moving_camera_is_followed(site):
    ground, frames = texture(0, 360, 1000, 8), range(1, 61)
    images = [np.ascontiguousarray(ground[:, 4 * frame : 4 * frame + 640]) for frame in frames]
    stands, walks = (
        straight(frames, (400, 100 + 150 * k), (-4 - 3 * k, 0), (30, 70), k, jitter=0)
        for k in (0, 1)
    )
    tracks = api.track(
        together(stands, walks).drop(columns="who"), images, 10, {"reid.enabled": False}
    )
    tables = api.measure(tracks, site)
    ids = tracks.groupby("id")["y"].mean().sort_values().index.tolist()  # from the top
    assert tables["crossings"]["id"].tolist() == ids[1:]
    speeds = tables["tracks"].set_index("id")["mean_speed"][ids]
    assert speeds.to_numpy() == pytest.approx([0, 30], abs=1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[lines]\ndoor = [[1, 2]]", "lines.door: .*Under .lines., write"),
        ("[lines]\ndoor = [[1, 2], [1, 2]]", "lines.door: it ends where it begins"),
        ('[lines]\ndoor = [[1, "2"], [3, 4]]', "lines.door: "),
        ("[lines]\ndoor = [[1, nan], [3, 4]]", "lines.door: "),
        ("[zones]\nz = [[0, 0], [9, 9], [9, 0], [0, 9]]", "zones.z: its edges cross"),
        ("[line]\ndoor = [[1, 2], [3, 4]]", "line: .*A site has the keys"),
        ("[area]\ninside = [[0, 0], [9, 9], [9, 0]]", "area.inside: .*list polygons"),
        (
            "[ground]\npixels = [[0, 0], [1, 1], [2, 2], [3, 9]]\n"
            "places = [[0, 0], [1, 0], [1, 1], [0, 1]]",
            "ground: .*lie on a line",
        ),
        (
            "[ground]\npixels = [[0, 0], [9, 0], [9, 9], [0, 9]]\n"
            "places = [[0, 0], [1, 1], [1, 0], [0, 1]]",
            "ground: .*same order",
        ),
        ("[ground]\npixels = [[0, 0], [9, 0]]\nplaces = [[0, 0]]", "2 pixels and 1 places"),
        ("format = 2", "newer lift"),
        ("[lines", "not valid TOML.*line 1"),
    ],
)
def test_a_bad_site_is_named_with_its_key(out, site, text, message):
    site.write_text(text + "\n")
    with pytest.raises(api.LiftError, match=f"site.toml: .*{message}"):
        api.measure(out, site)


def test_a_stored_site_opens(out, stored):
    tables = api.measure(out / "a.txt", stored / "site-format-1.toml")
    assert tables["counts"].groupby("direction")["count"].sum().to_dict() == {
        "in": 3,
        "left": 1,
        "out": 3,
        "right": 2,
    }
    assert sorted(tables["tracks"]["mean_speed"]) == pytest.approx([0.4, 0.5, 0.5], rel=0.02)


def test_render_draws_the_site(lift, out, site, tmp_path):
    def on_the_line(*flags):
        video = tmp_path / "a.mp4"
        assert (
            lift("render", out.parent / "a.csv", out, "-o", video, "--last", 2, *flags).exit_code
            == 0
        )
        with av.open(video) as file:
            image = next(file.decode(video=0)).to_ndarray(format="rgb24")
        return int(cv2.resize(image, (640, 360))[240, 298:303, 0].max())

    assert on_the_line("--site", site) > on_the_line() + 100


def test_track_keeps_to_the_area(lift, out, site, tmp_path):
    site.write_text(
        "[area]\ninside = [[[0, 0], [400, 0], [400, 250], [0, 250]]]\n"
        "outside = [[[200, 0], [240, 0], [240, 120], [200, 120]]]\n"
    )
    flags = "--fps", 10, "--site", site, *SIZE, *NO_REID
    assert lift("track", out.parent / "a.csv", "-o", tmp_path / "o", *flags).exit_code == 0
    rows = rows_of(tmp_path / "o" / "a.txt")
    x, y = rows[:, 2] + rows[:, 4] / 2, rows[:, 3] + rows[:, 5]
    assert 395 < x.max() < 402 and y.max() < 250
    assert not ((abs(x - 220) < 18) & (y < 120)).any()
    assert len(set(rows[:, 1])) == 2


def test_no_detector_looks_far_outside_the_area(site):
    site.write_text("[area]\ninside = [[[0, 0], [200, 0], [200, 360], [0, 360]]]\n")
    image, seen = texture(0, 360, 640), []
    api.track(
        None,
        [image] * 3,
        1,
        {"reid.enabled": False},
        site=site,
        detector=lambda shown: seen.append(shown) or [],
    )
    assert (seen[0][:, :230] == image[:, :230]).all()
    assert not np.ptp(seen[0][:, 280:])
