"""Models of formats 1 and 2 still track, with each of their networks.

`model-1` is the model that release 0.1.0 shipped. `model-1-generated` stands for a user's own: that
release's `lift train --matcher flow --matcher deepmatching` made it of generated clips.
`model-2-shipped` is the default model of the first release with format 2. `model-2` saw generated
clips only, and has no network for a matcher.
"""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from safetensors import safe_open
from safetensors.numpy import save_file

import lift

FPS, LENGTH, PEOPLE = 20, 80, 6
WIDTH, HEIGHT = 480, 270
HIDDEN = 10  # frames in which each person is missed, around the time that they cross another
MODELS = ["model-1.safetensors", "model-1-generated.safetensors", "model-2-shipped.safetensors"]
CUES = ["boxes", "appearance", "flow", "deepmatching"]


@pytest.fixture(scope="module")
def truth():
    """Three pairs of people who walk through each other."""
    frame, person = np.mgrid[1 : LENGTH + 1, :PEOPLE].reshape(2, -1)
    lane, way = person // 2, 1 - 2 * (person % 2)
    x = WIDTH / 2 + way * (1.5 + 0.4 * lane) * (frame - 30 - 10 * lane)
    y = 15 + 80 * lane + 4 * way
    return pd.DataFrame({"frame": frame, "id": person + 1, "x": x, "y": y, "w": 26.0, "h": 66.0})


@pytest.fixture(scope="module")
def seen(truth):
    """The labels that the detector finds, with its jitter."""
    missed_from = 22 + 5 * truth["id"]
    found = truth[~truth["frame"].between(missed_from, missed_from + HIDDEN - 1)].assign(score=0.9)
    found[["x", "y", "w", "h"]] += np.random.default_rng(0).normal(0, 0.7, (len(found), 4))
    return found.reset_index(drop=True)


@pytest.fixture(scope="module")
def track(truth, seen, tmp_path_factory):
    """Track with a model, and with boxes alone or with one more cue."""
    folder, rng = tmp_path_factory.mktemp("models"), np.random.default_rng(1)
    identities = rng.normal(size=(PEOPLE + 1, 32))
    np.save(folder / "e.npy", identities[seen["id"]] + rng.normal(0, 0.3, (len(seen), 32)))

    def texture(height, width):
        return (
            rng.integers(0, 256, (height // 2, width // 2, 3), np.uint8).repeat(2, 0).repeat(2, 1)
        )

    ground, clothes = texture(HEIGHT, WIDTH), [texture(66, 26) for _ in range(PEOPLE)]
    images = [ground.copy() for _ in range(LENGTH)]
    for frame, person, x, y, w, h in truth.round().astype(int).to_numpy():
        images[frame - 1][y : y + h, x : x + w] = clothes[person - 1]

    def run(model, cue):
        config = {"costs.model": str(model), "input.image_size": [WIDTH, HEIGHT]}
        if cue == "appearance":
            config["reid.embeddings"] = str(folder / "e.npy")
        elif cue != "boxes":
            config |= {"matching.method": cue, "matching.pairs_per_second": 20}
            config["reid.enabled"] = False
        frames = images if "matching.method" in config else None
        return lift.track(seen.drop(columns="id"), frames, FPS, config, work_dir=folder / "work")

    return run


@pytest.mark.parametrize(
    ("model", "cue"), [*product(MODELS, CUES), *product(["model-2.safetensors"], CUES[:2])]
)
def test_a_stored_model_keeps_identities_and_fills_gaps(track, truth, stored, model, cue):
    tracks = track(stored / model, cue)
    scores = lift.evaluate(truth, tracks)["combined"]
    assert (tracks["id"].nunique(), scores["IDSW"]) == (PEOPLE, 0)
    assert scores["IDF1"] > 97  # with the gaps left open it is 93


@pytest.mark.parametrize(
    ("network", "cue"),
    [
        *((name, "boxes") for name in ("pair", "link", "link_rivals", "node", "smooth", "fill")),
        ("pair_appearance", "appearance"),
        ("link_appearance", "appearance"),
        ("pair_flow", "flow"),
        ("pair_deepmatching", "deepmatching"),
    ],
)
@pytest.mark.parametrize("model", MODELS[1:])
def test_every_network_of_a_stored_model_has_a_say(track, stored, tmp_path, model, network, cue):
    """No other network, such as a newer shipped one, silently takes its place."""
    with safe_open(stored / model, "numpy") as file:
        arrays, metadata = {name: file.get_tensor(name) for name in file.keys()}, file.metadata()  # noqa: SIM118
    last = max(name for name in arrays if name.startswith(f"{network}.") and "biases" in name)
    save_file(arrays | {last: arrays[last] - 20}, tmp_path / "changed.safetensors", metadata)
    before, after = track(stored / model, cue), track(tmp_path / "changed.safetensors", cue)
    assert not (before.equals(after) and before.attrs == after.attrs)


def test_the_generated_model_is_found_by_name(track):
    assert track("generated", "boxes")["id"].nunique() == PEOPLE
