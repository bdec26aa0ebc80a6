import pytest

from lift._io.files import code_digest as module
from lift._postprocess.networks import INPUT_TABLES

STAGE = '''
from lift.tools import LIMIT, TABLE, scale, unused

class Stages:
    def first(self, x):
        """Doubles."""
        from lift.late import shift

        if x > LIMIT:
            raise ValueError("too large")
        return shift(scale(self._half(x))) + TABLE["a"](x)  # a comment

    def second(self):
        return unused() + 11

    def _half(self, x):
        return x / 12
'''
TOOLS = """
from math import floor as rounded

LIMIT = 13
TABLE = {}
TABLE["b"] = 14

def enter(function):
    TABLE["a"] = function

@enter
def entered(x):
    return 15

def scale(x):
    return rounded(x * 16)

def unused():
    return 17
"""
FILES = {"stage": STAGE, "tools": TOOLS, "late": "def shift(x):\n    return x + 18\n"}


def forget():
    for function in (module.code_digest, module._sources, module._statements, module._definition):
        function.cache_clear()


@pytest.fixture
def digest_after(tmp_path, monkeypatch):
    """The digest that a new process gives `Stages.first` after an edit."""
    monkeypatch.setattr(module, "_PACKAGE", tmp_path / "lift")
    monkeypatch.setattr(module, "_NOTES", tmp_path / "notes")
    (tmp_path / "lift").mkdir()

    def edited(old="", new=""):
        assert any(old in text for text in FILES.values())
        for name, text in FILES.items():
            (tmp_path / f"lift/{name}.py").write_text(text.replace(old, new))
        forget()
        return module.code_digest("lift.stage", "Stages.first.<locals>.<lambda>")

    yield edited
    forget()


@pytest.mark.parametrize(
    "edit",
    [*((number, "0") for number in ("12", "13", "14", "15", "16", "18")), ("floor", "ceil")],
    ids=["method", "constant", "table", "decorated", "function", "late import", "library"],
)
def test_code_within_reach_counts(digest_after, edit):
    assert digest_after() != digest_after(*edit)


@pytest.mark.parametrize(
    "edit",
    [("11", "0"), ("17", "0"), ("Doubles", "Halves"), ("a comment", ""), ("too large", "no"),
     ("x * 16", "\n x*16\n")],
)  # fmt: skip
def test_other_code_and_prose_do_not(digest_after, edit):
    assert digest_after() == digest_after(*edit)


def test_every_input_of_a_network_counts_for_the_tracks(monkeypatch):
    """They are called through tables, so no name leads to them."""
    texts, definition = [], module._definition
    monkeypatch.setattr(
        module, "_definition", lambda *name: texts.append(definition(*name)[0]) or definition(*name)
    )
    module._reachable_digest(("lift._pipeline.run", "Run.parts"))
    reached = " ".join(texts)
    for table in INPUT_TABLES.values():
        for function in table.functions.values():
            function = getattr(function, "func", function)
            assert definition(function.__module__, function.__name__)[0] in reached


def test_unchanged_source_is_not_parsed_again(digest_after):
    assert digest_after() == digest_after()
    assert module._statements.cache_info().misses == 0


def test_the_notes_need_not_be_writable(digest_after, tmp_path):
    (tmp_path / "notes").touch()
    assert digest_after() != digest_after("16", "0")
