"""The cache of machine code."""

import pytest

from lift._kernel import files


def test_processes_compile_a_kernel_once_between_them_and_see_an_upgrade(toy):
    together = [toy.start(), toy.start()]
    assert sorted(process.communicate()[0] for process in together) == ["20 False\n", "20 True\n"]
    assert toy.run() == (20, False)
    toy.change("parts.py", "x + STEP", "x - STEP")
    assert toy.start().communicate()[0].split() == ["0", "True"]


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        ("parts.py", "* 10", "* 11", 22),
        ("parts.py", "factor=1", "factor=2", 40),
        ("parts.py", "left: int; right: int", "right: int; left: int", 30),
        ("constants.py", "STEP = 1", "STEP = 2", 30),
        ("constants.py", "SHIFT = 0", "SHIFT = 3", 23),
        ("constants.py", "np.int8)", "np.int8); TABLE[1000] = 5", 25),
    ],
)
def test_a_change_in_another_file_is_seen(toy, name, old, new, expected):
    assert toy.run() == (20, True)
    toy.change(name, old, new)
    assert toy.run() == (expected, True)


def test_what_a_kernel_does_not_use_does_not_count(toy, tmp_path):
    assert toy.run() == (20, True)
    elsewhere = type(toy)(tmp_path / "elsewhere")
    elsewhere.change("parts.py", "x - 7", "x - 8")
    elsewhere.change("parts.py", "@inner_kernel", "# A comment.\n\n@inner_kernel")
    assert elsewhere.run() == (20, False)


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[:-99], lambda data: data[:999] + b"?" * 99 + data[1098:]],
    ids=["emptied", "cut", "overwritten"],
)
def test_a_damaged_file_is_replaced(toy, damage):
    toy.run()
    for path in files.folders()[0].glob("*.nbc"):
        path.write_bytes(damage(path.read_bytes()))
    assert [toy.run(), toy.run()] == [(20, True), (20, False)]


def test_a_folder_that_cannot_be_written_is_passed_over(toy, tmp_path):
    (tmp_path / "cache").touch()
    assert [toy.run(), toy.run()] == [(20, True), (20, False)]
    (tmp_path / "home").rename(tmp_path / "away")
    (tmp_path / "home").touch()
    assert [toy.run(), toy.run()] == [(20, True), (20, True)]


def test_old_versions_do_not_pile_up(toy, monkeypatch):
    monkeypatch.setattr(files, "_MOST_FILES_A_KERNEL", 1)
    toy.run()
    toy.change("constants.py", "STEP = 1", "STEP = 2")
    assert [toy.run(), toy.run()] == [(30, True), (30, False)]
    assert len(list(files.folders()[0].glob("toy.top.outer-*.nbc"))) == 1


def test_a_read_only_folder_is_still_read(toy, monkeypatch):
    def refuse(_):
        raise PermissionError

    toy.run()
    monkeypatch.setattr(files, "probe", refuse)  # permissions do not stop root
    assert files.writable_folder() is None
    assert toy.run() == (20, False)
