import cv2
import numpy as np
import pytest
from visual_scenes import texture, walk

from lift._config.features import MatchingSettings
from lift._features.points.deepmatching import _correlate, deep_match, describe
from lift._features.points.flow import carry
from lift._features.points.match_features import GRID, in_box_units, match_features
from lift._pipeline import matching
from lift._pipeline.matching import match_pairs

BOTH = pytest.mark.parametrize(
    "settings", [MatchingSettings(method="flow"), MatchingSettings(method="deepmatching")]
)
Y, X = np.mgrid[:64, :64].astype(np.float32) + 0.5
POINTS = in_box_units((np.indices(GRID).reshape(2, -1).T + 0.5) / GRID)
# Each maps a place in the second image to the place in the first that it shows.
WARPS = {
    "shear": lambda x, y: (x + (y - 32) / 8, y),
    "zoom": lambda x, y: (32 + (x - 32) / 1.12, 32 + (y - 32) / 1.12),
    "turn": lambda x, y: (x - (y - 32) / 7, y + (x - 32) / 7),
    "wave": lambda x, y: (x + 3 * np.sin(y / 12), y + 2 * np.cos(x / 12)),
}


def warped(warp, seed=0):
    world = cv2.cvtColor(texture(seed, 128, 128), cv2.COLOR_BGR2GRAY)
    x, y = warp(X, Y)
    return world[32:96, 32:96].copy(), cv2.remap(world, x + 31.5, y + 31.5, cv2.INTER_LINEAR)


def all_pairs(detections, first, second):
    rows = (np.flatnonzero(detections.frames == frame) for frame in (first, second))
    return [axis.ravel() for axis in np.meshgrid(*rows, indexing="ij")]


def test_correlations_are_the_mean_products_of_patches():
    first, second = (describe(image[:16, :24].copy()) for image in warped(WARPS["wave"]))
    np.testing.assert_allclose(np.square(first).sum(axis=0), 1, rtol=1e-5)
    padded, maps = np.pad(second, [(0, 0), (8, 8), (8, 8)]), _correlate(first, second)
    for row, column, dy, dx in np.random.default_rng(0).integers(maps.shape, size=(200, 4)):
        y, x = 4 * row, 4 * column
        product = first[:, y : y + 4, x : x + 4] * padded[:, y + dy :, x + dx :][:, :4, :4]
        assert maps[row, column, dy, dx] == pytest.approx(product.sum() / 16, abs=1e-5)


@pytest.mark.parametrize("shift", [(0, 0), (3, -2), (-7, 5), (1, 6)])
def test_deepmatching_finds_a_shift_exactly(shift):
    images = warped(lambda x, y: (x - shift[0], y - shift[1]))
    starts, ends, _ = deep_match(*map(describe, images))
    assert len(starts) > 190  # of 256
    assert (ends - starts == shift).all(axis=1).mean() > 0.85
    assert len(np.unique(ends // 4, axis=0)) == len(ends)


@pytest.mark.parametrize("warp", WARPS.values(), ids=WARPS)
def test_deepmatching_follows_a_warp(warp):
    starts, ends, _ = deep_match(*map(describe, warped(warp)))
    errors = np.linalg.norm(np.column_stack(warp(*ends.T)) - starts, axis=1)
    assert len(starts) > 150
    assert (errors < 1.5).mean() > 0.85


def test_the_pyramid_settles_what_single_patches_cannot():
    first, second = warped(lambda x, y: (x - 3, y))
    second = np.clip(second + np.random.default_rng(0).normal(0, 30, X.shape), 0, 255)
    described = describe(first), describe(second.astype(np.uint8))
    alone = _correlate(*described).reshape(256, -1).argmax(axis=1)
    starts, ends, _ = deep_match(*described)
    right_alone = (np.abs(np.column_stack(np.divmod(alone, 16)) - (8, 11)) <= 1).all(axis=1)
    assert (np.abs(ends - starts - (3, 0)) <= 1).all(axis=1).mean() > right_alone.mean() + 0.15


@pytest.mark.parametrize("warp", WARPS.values(), ids=WARPS)
def test_flow_follows_a_warp(warp):
    starts = np.column_stack([X[12:52:4, 12:52:4].ravel(), Y[12:52:4, 12:52:4].ravel()])
    ends = carry(starts, *warped(warp))
    assert (np.linalg.norm(np.column_stack(warp(*ends.T)) - starts, axis=1) < 1).mean() > 0.8


def test_flow_loses_points_that_are_covered_or_leave():
    before, after = warped(lambda x, y: (x - 3, y))
    before[28:36, 28:36], after[24:40, 24:44] = 0, 255
    ends = carry(np.array([[10.0, 54], [32, 32], [63, 10], [np.nan, np.nan]]), before, after)
    np.testing.assert_allclose(ends, [[13, 54]] + [[np.nan] * 2] * 3, atol=0.5)


def test_features_of_perfect_shifted_and_absent_matches():
    np.testing.assert_allclose(match_features(POINTS, POINTS), [1] * 6 + [0, 0] + [1] * 6)
    assert not match_features(POINTS[:0], POINTS[:0]).any()
    # One column of six to the right: five stay in the box, one leaves and one enters.
    shifted = match_features(POINTS, POINTS + np.array([1 / 6, 0]))
    np.testing.assert_allclose(shifted[:8], [5 / 7, 2 / 4, 2 / 4, 5 / 7, 5 / 7, 5 / 7, 2 / 6, 0])
    upper = POINTS[POINTS[:, 1] < 1 / 3]
    np.testing.assert_allclose(match_features(upper, upper)[8:], [5 / 14] * 3 + [1, 0, 0])


@BOTH
@pytest.mark.parametrize("scale", [1, 4])
def test_the_same_person_matches_best(tmp_path, settings, scale):
    context, detections, _ = walk(tmp_path, 6, pan=(-1, 0), scale=scale)
    features = match_pairs(context, detections, *all_pairs(detections, 1, 6), settings)
    assert (features.shape, features.dtype) == ((9, 14), np.float32)
    assert ((features >= 0) & (features <= 1)).all()
    same = np.eye(3, dtype=bool).ravel()
    assert features[same, 0].min() > 0.75
    assert features[same, 6:8].max() < 0.2
    assert features[same, 8].min() > features[~same, 8].max() + 0.2


def test_unavailable_pairs_are_nan(tmp_path):
    context, detections, _ = walk(tmp_path, 26, people=1)
    context.sequence.frames.images[23] = None
    # 2 s apart; longer; across the missing image; onto it; backwards; after it.
    tails, heads = np.array([[0, 20], [0, 21], [22, 24], [22, 23], [3, 2], [24, 25]]).T
    for method, expected in {"flow": [0, 5], "deepmatching": [0, 1, 2, 5], "none": []}.items():
        features = match_pairs(context, detections, tails, heads, MatchingSettings(method=method))
        assert np.flatnonzero(np.isfinite(features).all(axis=1)).tolist() == expected


@BOTH
def test_pieces_order_and_threads_change_nothing(tmp_path, settings, monkeypatch):
    context, detections, _ = walk(tmp_path, 8)
    tails, heads = np.hstack([all_pairs(detections, 1, 4), all_pairs(detections, 3, 8)])
    threads = cv2.getNumThreads()
    try:
        cv2.setNumThreads(1)
        whole = match_pairs(context, detections, tails, heads, settings)
        context.sequence.frames.reads.clear()
        backwards = match_pairs(context, detections, tails[::-1], heads[::-1], settings)
        assert context.sequence.frames.reads == []
        cv2.setNumThreads(3)
        monkeypatch.setattr(matching, "_PAIRS", 5)
        in_pieces = match_pairs(context, detections, tails, heads, settings)
    finally:
        cv2.setNumThreads(threads)
    assert whole.tobytes() == backwards[::-1].tobytes() == in_pieces.tobytes()
    assert len(list((tmp_path / "matching").iterdir())) == 1 + 4
