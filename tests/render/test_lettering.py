"""Names in any script are drawn in their own letters, or else as codes."""

import numpy as np
import pytest

from lift._render import lettering, marks


def drawn(name, x=10):
    image = np.zeros((60, 120, 3), np.uint8)
    marks.tag(image, np.array([x, 30, 20, 20]), marks.drawable(name), (255, 255, 255))
    return image


@pytest.mark.parametrize("names", [("汽车", "行人"), ("кот", "пёс"), ("é", "è")])
def test_no_two_names_become_the_same_question_marks(names):
    first, second, unknown = map(drawn, (*names, "?" * len(names[0])))
    assert (first != second).any() and (first != unknown).any()
    assert drawn(names[0] * 20, x=110).any()  # it is cut off at the border


def test_letters_that_no_font_has_become_codes(monkeypatch):
    monkeypatch.setattr(lettering, "_FONTS", ())
    assert marks.drawable("猫 1") == r"\u732b 1"
