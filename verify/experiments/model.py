"""What rerunning a paper's numerical example gives: plain data, for the terminal and the reports to draw."""

from typing import Literal

from msgspec import Struct

Status = Literal["reproduced", "partly reproduced", "not reproduced", "nothing to compare"]


class Table(Struct, frozen=True, kw_only=True):
    """Rows of text. Published figures stand beside ours, and the headers or the caption say which is which."""

    caption: str
    headers: list[str]
    rows: list[list[str]]


class Choice(Struct, frozen=True):
    """A setting that the paper leaves unstated. It is `fitted` if it was chosen to match a published figure."""

    setting: str
    chosen: str
    fitted: bool = False


class Series(Struct, frozen=True):
    """Finite points, drawn joined (`line`), as spikes from zero (`stem`), as markers (`points`) or shaded (`cells`)."""

    label: str
    x: list[float]
    y: list[float]
    style: Literal["line", "stem", "points", "cells"] = "line"


class Plot(Struct, frozen=True):
    """With `panels`, each series has axes of its own, one above the other. With `log_y`, every y is positive."""

    title: str
    x_label: str
    y_label: str
    series: list[Series]
    log_y: bool = False
    panels: bool = False


class Experiment(Struct, frozen=True, kw_only=True):
    """One example or table. `id` is unique within its paper and safe in a file name; `summary` explains `status`."""

    id: str
    title: str
    status: Status
    summary: str
    tables: list[Table] = []
    choices: list[Choice] = []
    notes: list[str] = []
    plots: list[Plot] = []
