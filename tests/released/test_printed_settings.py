"""A file that an earlier `lift config` printed keeps its meaning.

Each is the whole output of that command, by default or with the one `--set` in its name.
"""

import tomllib

import numpy as np
import pandas as pd
import pytest

import lift

DEFAULT = "settings-1-printed.toml"
HORIZON_4 = "settings-1-printed-horizon-4.toml"
NO_REIDENTIFY = "settings-1-printed-no-reidentify.toml"
FIRST_RELEASE = "settings-1-printed-first-release.toml"  # in which no link exceeded the horizon
# How these are printed may change. What they mean is tested by tracking.
FREE = {"format", "link.horizon", "link.reidentify"}


def values(printed):
    flat = pd.json_normalize(tomllib.loads(printed)).to_dict("records")[0]
    return {key: value for key, value in flat.items() if key not in FREE}


@pytest.mark.parametrize("name", [DEFAULT, HORIZON_4, NO_REIDENTIFY, FIRST_RELEASE])
def test_a_printed_file_opens_whole(run, stored, logged_warnings, name):
    then, now = (
        values((stored / name).read_text()),
        values(run("config", "--config", stored / name)),
    )
    assert {key: now[key] for key in then} == then
    assert logged_warnings() == []


def test_the_defaults_stay_but_for_tuned_numbers_and_weights(run, stored):
    then, now = values((stored / DEFAULT).read_text()), values(run("config"))
    tuned = {key for key, value in then.items() if type(value) in (int, float)} | {"reid.model"}
    kept = [key for key in then if key not in tuned or key.startswith("input.")]
    assert {key: now[key] for key in kept} == {key: then[key] for key in kept}


def walkers(visits):
    """Boxes from (person, frames) pairs. Each person has a lane, and walks it back and forth."""
    rows = [(frame, who) for who, frames in visits for frame in frames]
    frame, who = np.array(sorted(rows)).T
    x = 100 + 2.0 * np.abs((frame + 50 * who) % 400 - 200)
    boxes = np.c_[x, 20 + 120 * who, np.full((len(x), 2), (40, 100))]
    boxes += np.random.default_rng(0).normal(0, 0.5, boxes.shape)
    return pd.DataFrame(boxes, columns=list("xywh")).assign(frame=frame, score=0.9), who


def ids_of(tracks, rows):
    """The ids that the input rows in a mask were given."""
    return set(tracks.loc[tracks["row"].isin(np.flatnonzero(rows)), "id"])


@pytest.fixture(scope="module")
def ids_after_absence(run, tmp_path_factory):
    """How many ids two people get, who are away for 7 s and for 60 s while three others stay."""
    folder = tmp_path_factory.mktemp("absence")
    visits = [(0, np.r_[20:100, 170:250]), (1, np.r_[20:100, 700:780])]
    boxes, who = walkers([*visits, *((other, range(1, 801)) for other in (2, 3, 4))])
    boxes.to_csv(folder / "hall.csv", index=False)
    rng = np.random.default_rng(1)
    np.save(folder / "e.npy", rng.normal(size=(5, 32))[who] + rng.normal(0, 0.2, (len(who), 32)))

    def count(*words):
        more = "--fps", 10, "--annotate", "--set", f"reid.embeddings={folder / 'e.npy'}"
        run("track", folder / "hall.csv", "-o", folder / "out", *words, *more)
        ids = pd.read_csv(folder / "out/annotated/hall.csv")["track_id"]
        return tuple(ids[(who == person) & (ids > 0)].nunique() for person in (0, 1))

    return count


@pytest.mark.parametrize(
    ("name", "ids"),
    [(DEFAULT, (1, 1)), (HORIZON_4, (2, 2)), (NO_REIDENTIFY, (1, 2)), (FIRST_RELEASE, (1, 2))],
)
def test_who_comes_back_under_a_printed_file(run, ids_after_absence, stored, tmp_path, name, ids):
    assert ids_after_absence("--config", stored / name) == ids
    (tmp_path / "again.toml").write_text(run("config", "--config", stored / name), "utf-8")
    assert ids_after_absence("--config", tmp_path / "again.toml") == ids


def test_who_comes_back_under_flags(ids_after_absence):
    assert ids_after_absence() == (1, 1)
    assert ids_after_absence("--set", "link.horizon=4") == (2, 2)
    assert ids_after_absence("--set", "link.reidentify=false") == (1, 2)


@pytest.mark.parametrize("name", [DEFAULT, FIRST_RELEASE])
def test_a_printed_default_sets_no_horizon_on_a_time_lapse(stored, name):
    """At a frame a minute, the 12 s that these files state would bridge no gap."""
    boxes, who = walkers([(0, np.r_[1:31, 34:61]), (1, range(1, 61))])
    plain, printed = (lift.track(boxes, None, 1 / 60, file) for file in (None, stored / name))
    assert len(ids_of(plain, who == 0)) == 1
    pd.testing.assert_frame_equal(printed, plain)


def test_a_printed_horizon_is_in_real_seconds_on_a_time_lapse(stored):
    boxes, who = walkers([(0, np.r_[1:31, 34:61]), (1, range(1, 61))])
    assert len(ids_of(lift.track(boxes, None, 1 / 60, stored / HORIZON_4), who == 0)) == 2
