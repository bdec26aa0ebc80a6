import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lift._io.files.number_text import rows_text

DECIMALS = st.builds(lambda n, k: n / 10**k, st.integers(-(10**16), 10**16), st.integers(0, 18))


def by_repr(columns):
    rows = (np.column_stack(columns) + 0.0).tolist()
    return "".join(",".join(repr(v).removesuffix(".0") for v in row) + "\n" for row in rows)


@given(st.lists(st.tuples(st.integers(-(2**53), 2**53), st.floats(), DECIMALS), min_size=1))
def test_any_number_has_the_digits_of_repr(rows):
    columns = [np.array(column) for column in zip(*rows, strict=True)]
    assert rows_text(columns, "\n") == by_repr(columns)


def test_so_have_long_columns_of_any_precision():
    values = np.random.default_rng(0).normal(size=2000)
    columns = [(values * 10**size).round(k) for size in (0, 3, 6) for k in range(16)]
    columns.append(values.astype(np.float32))
    assert rows_text(columns, "\n") == by_repr(columns)
