"""The speed-ups of numba's compiler."""

import gc

import pytest
from numba.core.compiler import Flags

from lift._kernel.fallback import Kernel, Mode
from lift._kernel.speedups import _faster_compiler


def test_flags_read_the_same_and_numba_is_left_as_it_was():
    flags, method = Flags(), Flags.values
    flags.release_gil, flags.error_model = True, "numpy"
    expected = flags.values()
    with pytest.raises(KeyboardInterrupt), _faster_compiler():
        with _faster_compiler():
            pass
        assert Flags.values is not method
        assert flags.values() == expected
        assert flags != Flags()
        assert not gc.isenabled()
        raise KeyboardInterrupt
    assert Flags.values is method
    assert gc.isenabled()


def test_they_work_with_the_installed_numba(toy):
    """If this fails after an upgrade of numba, lift is still right, but slower to start."""
    toy.change("parts.py", "inner(x) * 10", "inner(x, 4) + inner(x, 6)")
    with toy.imported() as top:
        assert top.answer() == (20, True)
        assert len(top.middle.py_func.__globals__["inner"].dispatcher.signatures) == 1
    assert Kernel.mode is Mode.FAST
