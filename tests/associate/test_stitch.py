import numpy as np

from lift._associate.stitch import WindowTracks, in_order, stitch


def stitched(*windows):
    """Each is its first frame, its core's frames, and a row of labels for each of two lanes."""
    parts = []
    for first, (start, stop), lanes in windows:
        labels = np.array([[-1 if c == "." else ord(c) - 97 for c in lane] for lane in lanes]).T
        rows, frames = slice(2 * first, 2 * (first + len(labels))), first + np.arange(len(labels))
        seconds = np.repeat(frames - start + 0.5, 2) / 5
        parts.append(WindowTracks(rows, slice(2 * start, 2 * stop), labels.ravel(), seconds))
    labels = stitch(parts, parts[-1].core.stop).reshape(-1, 2).T
    return ["".join("." if label < 0 else chr(97 + label) for label in lane) for lane in labels]


def test_tracks_keep_their_id_across_a_seam():
    found = stitched((0, (0, 4), ["aaaaaa", "bbbbbb"]), (2, (4, 8), ["bbbbbb", "aaaaaa"]))
    assert found == ["aaaaaaaa", "bbbbbbbb"]


def test_a_gap_across_a_seam_is_bridged_if_either_window_sees_both_ends():
    assert (
        stitched((0, (0, 4), ["a....a", "......"]), (2, (4, 8), ["...aaa", "......"]))[0]
        == "a....aaa"
    )
    assert (
        stitched((0, (0, 4), ["aaa...", "......"]), (2, (4, 8), ["a....a", "......"]))[0]
        == "aaa....a"
    )
    assert (
        stitched((0, (0, 4), ["aa....", "......"]), (2, (4, 8), ["....aa", "......"]))[0]
        == "aa....bb"
    )


def test_each_window_decides_its_own_core():
    """The first window swaps the two near its end, where it knows little."""
    found = stitched((0, (0, 4), ["aaaaaabb", "bbbbbbaa"]), (1, (4, 9), ["a" * 8, "b" * 8]))
    assert found == ["a" * 9, "b" * 9]


def test_two_tracks_never_share_an_id():
    """The second window splits what the first joined, and both of its parts go on."""
    found = stitched((0, (0, 4), ["aaaaaa", "......"]), (2, (4, 8), ["abbbbb", "...aaa"]))
    assert found == ["aaaaaaaa", ".....bbb"]


def test_an_id_is_carried_through_a_core_in_which_it_is_unseen():
    found = stitched(
        (0, (0, 3), ["aaa..", "....."]),
        (1, (3, 5), ["aa..aa", "......"]),
        (3, (5, 8), ["..aaa", "....."]),
    )
    assert found[0] == "aaa..aaa"


def test_ids_are_in_order_of_first_boxes():
    assert in_order(np.array([7, -1, 2, 7, 4], np.int32)).tolist() == [0, -1, 1, 0, 2]
