import pytest

from lift._errors import LiftError
from lift._io.files import long_text
from lift._io.files.text import read_text

TEXT = "\ufeffframe,x é€\r\n1,2\r3,4\n\ufeff5,\x1a6\r\n\r\n" * 30 + "\x1a"
FILES = [TEXT.encode(name) for name in ("utf-8", "utf-16-le", "utf-16-be", "utf-32")]
FILES += [TEXT.replace("\ufeff", "").encode("cp1252"), b"1,2\n" * 200 + b"caf\xe9", b"1\r" * 300]


@pytest.mark.parametrize("data", FILES, ids=range(len(FILES)))
def test_pieces_make_the_whole_text_wherever_they_are_cut(tmp_path, monkeypatch, data):
    (path := tmp_path / "a.txt").write_bytes(data)
    whole = read_text(path)
    for size in range(400, 440):
        monkeypatch.setattr(long_text, "_PIECE", size)
        text = long_text.read_long_text(path)
        assert len(pieces := list(text.pieces())) > 1
        assert "".join(pieces) == text.end == whole
        assert (text.lines, text.start(500)) == (whole.count("\n") + 1, whole[:500])


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"1,2\n" * 200 + b"\0", "line 201: this is not text"), (FILES[1][:-1], "broken utf-16-le")],
    ids=["zero", "cut"],
)
def test_a_late_fault_is_named(tmp_path, monkeypatch, data, message):
    monkeypatch.setattr(long_text, "_PIECE", 400)
    (path := tmp_path / "a.txt").write_bytes(data)
    with pytest.raises(LiftError, match=message):
        long_text.read_long_text(path)
