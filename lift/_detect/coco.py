"""COCO's classes, under the numbers that both networks use."""

from collections.abc import Iterable
from difflib import get_close_matches

from lift._errors import LiftError

# A dash stands for a number that COCO does not use.
_NAMES = (
    "-,person,bicycle,car,motorcycle,airplane,bus,train,truck,boat,traffic light,fire hydrant,-,"
    "stop sign,parking meter,bench,bird,cat,dog,horse,sheep,cow,elephant,bear,zebra,giraffe,-,"
    "backpack,umbrella,-,-,handbag,tie,suitcase,frisbee,skis,snowboard,sports ball,kite,"
    "baseball bat,baseball glove,skateboard,surfboard,tennis racket,bottle,-,wine glass,cup,fork,"
    "knife,spoon,bowl,banana,apple,sandwich,orange,broccoli,carrot,hot dog,pizza,donut,cake,chair,"
    "couch,potted plant,bed,-,dining table,-,-,toilet,-,tv,laptop,mouse,remote,keyboard,"
    "cell phone,microwave,oven,toaster,sink,refrigerator,-,book,clock,vase,scissors,teddy bear,"
    "hair drier,toothbrush"
)
CLASSES = {name: number for number, name in enumerate(_NAMES.split(",")) if name != "-"}
NAMES = {number: name for name, number in CLASSES.items()}


def class_numbers(names: Iterable[str]) -> list[int]:
    """The number of each class, in any letter case.

    >>> class_numbers(["person", "Dog"])
    [1, 18]
    """
    numbers = []
    for name in names:
        known = name.strip().lower()
        if known not in CLASSES:
            nearest = "".join(f"Did you mean {n!r}? " for n in get_close_matches(known, CLASSES, 1))
            raise LiftError(
                f"detector.classes: {name!r} is not a COCO class. {nearest}"
                f"The classes are: {', '.join(sorted(CLASSES))}."
            )
        numbers.append(CLASSES[known])
    return numbers
