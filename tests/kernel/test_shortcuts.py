import gc

import numba
import numpy as np
import pytest
from numba.core.compiler import Flags
from numba.core.compiler_lock import global_compiler_lock

from lift._kernel.shortcuts import shortcuts


def test_flags_read_the_same_and_numba_is_left_as_it_was():
    flags, method = Flags(), Flags.values
    flags.release_gil, flags.error_model = True, "numpy"
    expected = flags.values()
    with pytest.raises(KeyboardInterrupt), shortcuts():
        with shortcuts():
            pass
        assert flags.values() == expected
        assert flags != Flags()
        assert not gc.isenabled()
        raise KeyboardInterrupt
    assert Flags.values is method
    assert gc.isenabled()


def test_other_code_can_use_the_parts_of_numba_that_were_compiled_for_a_kernel():
    def ramp(n):
        return np.arange(n, dtype=np.int16).cumsum()

    with global_compiler_lock, shortcuts():
        ours = numba.njit("(int64,)")(ramp)
    assert ours(4).tolist() == numba.njit(ramp)(4).tolist() == [0, 1, 3, 6]
