"""Compiling in other processes what a rehearsal calls."""

import logging
import os
import subprocess
from functools import partial

import numba
import pytest

from lift._kernel import ahead, cache, files
from lift._kernel.fallback import Kernel


@pytest.fixture
def started(monkeypatch):
    """The processes that have been started, on a machine with one core to spare."""
    processes, popen = [], subprocess.Popen

    def start(*arguments, **options):
        processes.append(popen(*arguments, **options))
        return processes[-1]

    monkeypatch.setattr(subprocess, "Popen", start)
    monkeypatch.setattr(ahead, "_spare_cores", lambda: 1)
    return processes


def test_another_process_compiles_what_comes_later(toy, started, caplog):
    cache._announce.cache_clear()
    with toy.imported() as top, caplog.at_level(logging.INFO, "lift"):
        with ahead.compiling_ahead(top.answer):
            assert not started
            assert top.unused(8) == 1
            assert [process.wait() for process in started] == [0]
            assert top.answer() == (20, False)
        assert caplog.text.count("Compiling") == 1


def test_a_warm_cache_starts_nothing(toy, started):
    toy.run()
    with toy.imported() as top, ahead.compiling_ahead(top.answer):
        top.answer()
    assert not started
    assert not cache.before_compiling


def test_a_process_that_dies_costs_nothing(toy, started):
    with toy.imported() as top, ahead.compiling_ahead(partial(os._exit, 3)):
        assert top.answer() == (20, True)
        assert started[0].wait() == 3


def test_the_processes_end_with_the_block_and_only_one_block_has_any(toy, started):
    forever = partial(exec, "import time; time.sleep(999)")
    with toy.imported() as top, ahead.compiling_ahead(forever), ahead.compiling_ahead(forever):
        top.answer()
    assert [process.returncode is not None for process in started] == [True]


def test_a_kernel_that_is_never_given_back_is_compiled_anyway(toy, monkeypatch):
    monkeypatch.setattr(cache, "_PATIENCE", 0.1)
    with toy.imported() as top:
        signature = (numba.typeof(8),)
        assert not top.unused.dispatcher.signatures
        with files.claim(top.unused.caches[Kernel.mode].file_name(signature), 0):
            top.unused.compile_unless_taken(signature)
            assert not top.unused.dispatcher.signatures
            assert top.unused(8) == 1


def test_a_kernel_that_fails_as_python_does_not_end_the_rehearsal(toy):
    toy.change("parts.py", "x - 7", "constants.TABLE[np.array([1 for _ in range(x)])].size")
    toy.change("parts.py", "from typing", "import numpy as np\nfrom typing")
    with toy.imported() as top:
        with pytest.raises(IndexError):
            top.unused.py_func(0)
        ahead.compile_for(lambda: (top.unused(0), top.answer()))
    assert toy.run() == (20, False)
