"""What release 0.1.0 promised. These tests use only the public interface, and are only added to.

They run against any other copy of lift too:

    PYTHONPATH=COPY pytest tests/released --confcutdir tests/released
"""

from importlib.metadata import entry_points
from pathlib import Path

import pytest
from click.testing import CliRunner


@pytest.fixture(scope="session")
def program():
    """The `lift` command, as the installed script finds it."""
    return entry_points(group="console_scripts")["lift"].load()


@pytest.fixture(scope="session")
def run(program):
    """Run a command that must succeed, and return its standard output."""

    def succeed(*words):
        result = CliRunner().invoke(program, list(map(str, words)), catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        return result.stdout

    return succeed


@pytest.fixture(scope="session")
def stored():
    return Path(__file__).parents[1] / "stored"
