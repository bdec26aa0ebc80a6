"""Rows of numbers as text, with the digits that `repr` gives, but a column at a time."""

from collections.abc import Iterable

import numpy as np

from lift._data import Array

_PLAIN = 1e-4, 1e15  # `repr` has no exponent in here; and 15 digits always read back
_MOST_DECIMALS = 12


def rows_text(columns: Iterable[Array], end: str) -> str:
    """Cells between commas, and `end` after each row. Whole numbers have no `.0`, and 0 no sign.

    >>> rows_text([np.array([1, 20]), np.array([-0.5, 1 / 3]), np.array([-0.0, 1e-7])], ";")
    '1,-0.5,0;20,0.3333333333333333,1e-07;'
    """
    cells = [_characters(column.astype(np.float64) + 0.0) for column in columns]
    parts = []
    for cell, text in zip(cells, [*"," * (len(cells) - 1), end], strict=True):
        after = np.frombuffer(text.encode(), np.uint8)
        parts += [cell, np.broadcast_to(after[:, None], (len(after), cell.shape[1]))]
    return np.vstack(parts).T.tobytes().translate(None, b"\0").decode()


def _characters(values: Array) -> Array:
    """(width, n) uint8: each value's text, with zero bytes anywhere to fill the width."""
    sizes = np.abs(values)
    plain = (sizes < _PLAIN[1]) & ((sizes >= _PLAIN[0]) | (sizes == 0))
    sizes = np.where(plain, sizes, 0)
    decimals = min(15 - len(str(int(sizes.max(initial=0)))), _MOST_DECIMALS)
    scaled = np.rint(sizes * 10**decimals)
    plain &= scaled / 10**decimals == sizes
    whole, fraction = np.divmod((scaled * plain).astype(np.int64), 10**decimals)
    signs = (values < 0) * np.uint8(ord("-"))
    found = np.vstack([signs, *_whole_digits(whole), *_decimal_digits(fraction, decimals)])
    if plain.all():
        return found
    texts = np.array([repr(v).removesuffix(".0") for v in values[~plain].tolist()], "S")
    others = np.zeros((len(values), texts.itemsize), np.uint8)
    others[~plain] = texts.view(np.uint8).reshape(len(texts), -1)
    return np.vstack([found * plain, others.T])


def _whole_digits(numbers: Array) -> list[Array]:
    digits = list[Array]()
    while not digits or numbers.any():
        rest = numbers // 10
        digit = (numbers - 10 * rest).astype(np.uint8) + np.uint8(ord("0"))
        digits.insert(0, digit * (numbers > 0) if digits else digit)
        numbers = rest
    return digits


def _decimal_digits(numbers: Array, decimals: int) -> list[Array]:
    """The point and the digits of `numbers / 10**decimals`, without the zeros at the end."""
    digits = [(numbers > 0) * np.uint8(ord("."))]
    while numbers.any():
        decimals -= 1
        digit = numbers // 10**decimals
        digits.append((digit.astype(np.uint8) + np.uint8(ord("0"))) * (numbers > 0))
        numbers = numbers - digit * 10**decimals
    return digits
