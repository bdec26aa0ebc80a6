"""The speed-ups of numba's compiler."""

import gc

import pytest

from lift._kernel.fallback import Kernel, Mode
from lift._kernel.speedups import compile_faster


def test_garbage_collection_is_off_only_while_compiling():
    def interrupted(_):
        compile_faster(id, None)
        assert not gc.isenabled()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        compile_faster(interrupted, None)
    assert gc.isenabled()


def test_they_work_with_the_installed_numba(toy):
    """If this fails after an upgrade of numba, lift is still right, but slower to start."""
    toy.change("parts.py", "inner(x) * 10", "inner(x, 4) + inner(x, 6)")
    with toy.imported() as top:
        assert top.answer() == (20, True)
        assert len(top.middle.py_func.__globals__["inner"].dispatcher.signatures) == 1
    assert Kernel.mode is Mode.FAST
