"""Generated scenes whose counts, times and speeds are known."""

import cv2
import numpy as np
import pandas as pd
import pytest
from moving_scenes import missing, straight, table, together

import lift

FPS, BOX = 25, (40, 100)
LINE = {"lines": {"door": [[640, 0], [640, 720]]}}
ZONE = {"zones": {"till": [[500, 100], [800, 100], [800, 700], [500, 700]]}}
SCALE = {"ground": {"unit": "m", "pixels": [[0, 0], [100, 0]], "places": [[0, 0], [2, 0]]}}
CORNER = table([1], [[1260, 670]], BOX, 999, jitter=0)  # shows how large the image is


def measured(*objects, site, **options):
    tracks = together(*objects, CORNER).rename(columns={"who": "id"})
    tables = lift.measure(tracks, site, FPS, **options)
    return {name: one[one["id"] != 999] if "id" in one else one for name, one in tables.items()}


def through(frames, xs, who, y=300, **noise):
    """Straight from each place to the next."""
    every = np.arange(frames[0], frames[-1] + 1)
    centres = np.column_stack([np.interp(every, frames, xs), np.full(len(every), y)])
    return table(every, centres, BOX, who, **noise)


def totals(tables):
    return tables["counts"].groupby("direction")["count"].sum().to_dict()


@pytest.mark.parametrize("jitter", [0, 0.02, 0.06])
@pytest.mark.parametrize("seed", range(4))
def test_counts_visits_and_speeds_with_noise_and_misses(seed, jitter):
    rng, people = np.random.default_rng(seed), []
    speeds = rng.uniform(1.5, 5, 12)
    for who, speed in enumerate(speeds):
        first, xs = rng.integers(1, 300), [100, 1180][:: 1 if who < 7 else -1]
        frames = [first, first + round(1080 / speed)]
        speeds[who] = 1080 / (frames[1] - first)
        people.append(missing(through(frames, xs, who, jitter=jitter, seed=seed), 0.2, seed))
    tables = measured(*people, site=LINE | ZONE | SCALE)
    assert totals(tables) == {"right": 7, "left": 5, "in": 12, "out": 12}
    visits = tables["visits"].sort_values("id")
    assert visits["id"].tolist() == list(range(12))
    assert visits["seconds"].to_numpy() == pytest.approx(300 / speeds / FPS, rel=0.04)
    assert tables["tracks"]["mean_speed"].to_numpy() == pytest.approx(speeds * FPS / 50, rel=0.02)
    assert set(tables["tracks"]["unit"]) == {"m"}


@pytest.mark.parametrize("seed", range(6))
def test_whoever_stands_on_a_line_counts_once_or_not_at_all(seed):
    passes = through([1, 100, 600, 700], [300, 640, 640, 980], 0, jitter=0.05, seed=seed)
    turns = through([1, 100, 600, 700], [300, 640, 640, 300], 1, jitter=0.05, seed=seed)
    stays = through([1, 700], [640, 640], 2, jitter=0.05, seed=seed)
    tables = measured(passes, turns, stays, site=LINE)
    assert tables["crossings"][["id", "direction"]].to_numpy().tolist() == [[0, "right"]]
    distances = tables["tracks"]["distance"].to_numpy()
    assert distances == pytest.approx([680, 680, 0], rel=0.03, abs=1)


def test_a_hidden_crossing_counts_and_a_return_from_outside_does_not():
    hidden = through([1, 200], [300, 980], 0).query("frame < 70 or frame > 130")
    leaves, returns = through([1, 100], [900, 1260], 1), through([250, 350], [20, 380], 1)
    tables = measured(hidden, leaves, returns, site=LINE)
    assert tables["crossings"][["id", "direction"]].to_numpy().tolist() == [[0, "right"]]
    assert tables["crossings"]["frame"].item() == pytest.approx(100, abs=2)
    assert tables["tracks"]["distance"].to_numpy() == pytest.approx([680, 720], rel=0.02)


def test_a_long_absence_that_begins_at_the_border_spends_no_time_in_a_zone():
    leaves, returns = through([1, 100], [900, 1260], 0), through([900, 1000], [300, 100], 0)
    assert not any(totals(measured(leaves, returns, site=LINE | ZONE)).values())


def test_a_line_ends_where_it_is_drawn_and_may_bend():
    site = {"point": "centre", "lines": {"gate": [[600, 200], [680, 300], [600, 400]]}}
    tables = measured(
        *(through([1, 200], [300, 980], y, y) for y in (150, 250, 300, 450)), site=site
    )
    assert sorted(tables["crossings"]["id"]) == [250, 300]


def test_routes_and_occupancy():
    zones = {
        name: [[x, 0], [x + 200, 0], [x + 200, 720], [x, 720]]
        for name, x in (("west", 100), ("east", 900))
    }
    people = [
        through([1, 250], xs, who) for who, xs in enumerate([[200, 1000]] * 2 + [[1000, 200]])
    ]
    tables = measured(*people, through([1, 250], [150, 150], 3), site={"zones": zones}, every=5)
    routes = tables["routes"].query("count > 0")[["from", "to", "count"]]
    assert routes.to_numpy().tolist() == [["west", "east", 2], ["east", "west", 1]]
    west = tables["occupancy"].query("zone == 'west'")
    assert west["most"].tolist() == [3, 2]
    assert west["mean"].to_numpy() == pytest.approx([1.5, 1.25], abs=0.03)


def test_speeds_on_a_plane_in_perspective():
    pixels, places = (
        [[400, 200], [880, 200], [1200, 700], [80, 700]],
        [[0, 30], [12, 30], [12, 0], [0, 0]],
    )
    to_image, frames = (
        cv2.getPerspectiveTransform(np.float32(places), np.float32(pixels)),
        np.arange(1, 401),
    )
    people = []
    for who, (start, step) in enumerate(
        [((2, 1), (0, 1.4)), ((1, 20), (0.6, 0)), ((10, 25), (-0.5, -1.2))]
    ):
        way = start + np.outer(frames / FPS, step)
        feet = cv2.perspectiveTransform(way[None], to_image)[0]
        sizes = np.outer((feet[:, 1] + 175) / 875, (55, 140))
        people.append(table(frames, feet - sizes * (0, 0.5), sizes, who))
    tables = measured(*people, site={"ground": {"pixels": pixels, "places": places}})
    assert tables["tracks"]["mean_speed"].to_numpy() == pytest.approx([1.4, 0.6, 1.3], rel=0.02)
    last = tables["paths"].query("id == 0").iloc[-1]
    assert (last["x"], last["y"]) == pytest.approx((2, 23.4), abs=0.2)


def test_animals_from_above_are_measured_at_their_centres():
    fly = straight(range(1, 101), (100, 200), (2, 1), (30, 30), 0, jitter=0)
    paths = lift.measure(fly.rename(columns={"who": "id"}), fps=FPS)["paths"]
    assert paths[["x", "y"]].iloc[0].tolist() == pytest.approx([102, 201])


def test_intervals_follow_the_clock_and_say_what_was_recorded():
    people = [through([first, first + 100], [440, 840], first) for first in (1, 1000, 2500, 2600)]
    counts = measured(*people, site=LINE, every="1min", start="2025-03-01T08:29:30")["counts"]
    right = counts.query("direction == 'right'")
    assert right["start"].dt.strftime("%H:%M:%S").tolist() == ["08:29:00", "08:30:00", "08:31:00"]
    assert right["count"].tolist() == [1, 1, 2]
    assert right["recorded_seconds"].tolist() == pytest.approx([30, 60, 18])
    assert counts.query("direction == 'left'")["count"].tolist() == [0, 0, 0]


def test_batches_change_nothing(monkeypatch):
    people = [through([who, 200], [300, 980], who, jitter=0) for who in range(1, 9)]
    whole = measured(*people, site=LINE | ZONE)
    monkeypatch.setattr("lift._measure.measuring._BOXES", 450)
    for name, part in measured(*people, site=LINE | ZONE).items():
        pd.testing.assert_frame_equal(part, whole[name], atol=1e-6)
