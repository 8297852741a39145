"""The arguments of the strategies, read and checked."""

import os

from lemmas.errors import NotationError
from lemmas.formulas import decide
from lemmas.meaning.indices import conditions
from lemmas.meaning.setting import Setting, Texts, listed
from verify.reading.sources import one_source
from verify.results import InputError
from verify.runs.drawing.instances import Space

Source = str | os.PathLike[str] | Setting

NAME = "T"


def check_dimension(dimension: object) -> None:
    if not isinstance(dimension, int) or dimension < 1:
        raise InputError(f"the dimension is a positive whole number, and not {dimension!r:.60}")


def class_setting(classes: Texts, solution: Texts = ()) -> Setting:
    """A setting with one operator, `NAME`, whose constants are numbers in their ranges."""
    if not isinstance(classes, str | list | tuple) or not all(isinstance(text, str) for text in listed(classes)):
        raise InputError(f"a class is a text such as 'cocoercive(1/2)', or a list of them, and not {classes!r:.60}")
    try:
        setting = Setting(operators={NAME: classes}, solution=solution)
    except NotationError as error:
        raise InputError(f"in '{error.text}': {error.cause}") from None
    if any(decide(setting, condition, {}).verdict != "proved" for condition in setting.ranges):
        raise InputError(f"no operator is {' and '.join(listed(classes))}: a constant is out of its range")
    return setting


def file_space(source: Source, assume: Texts) -> Space:
    if not isinstance(source, Setting):
        source = one_source(source).audit.setting
    try:
        return Space(source, conditions(source, source.conditions(assume)), always_capped=True)
    except NotationError as error:
        raise InputError(f"in '{error.text}': {error.cause}") from None
