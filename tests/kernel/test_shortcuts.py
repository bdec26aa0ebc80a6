import gc

import pytest
from numba.core.compiler import Flags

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
