"""The published tables, as far as they can be reproduced, and the honesty of the rest."""

import math
from functools import cache

import msgspec
import numpy as np
import pytest

from verify.experiments import PAPERS, Experiment, deconvolution, reproduce, split_common_null_point
from verify.experiments.bench import Bench, Count, Tally, curve
from verify.experiments.sensing import Sensing


@cache
def results(paper):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(deconvolution, "DEFAULT_STEPS", 500)
        said = []
        found = reproduce(paper, progress=said.append)
    assert len(said) >= len(found)
    return {experiment.id: experiment for experiment in found}


def pairs(table):
    return [tuple(map(int, cell.split(" / "))) for row in table.rows for cell in row if " / " in cell]


def column(table, header):
    return [row[table.headers.index(header)] for row in table.rows]


@pytest.mark.parametrize("name", ["table-1", "table-2"])
def test_inertia_tables_agree_within_one(name):
    experiment = results("inertial-viscosity")[name]
    cells = pairs(experiment.tables[0])
    assert len(cells) == 33
    assert max(abs(published - ours) for published, ours in cells) <= 1
    assert experiment.status == "reproduced"
    assert not any(choice.fitted for choice in experiment.choices)


def test_table_3_needs_its_fitted_scale():
    experiment = results("inertial-viscosity")["table-3"]
    published, ours = zip(*pairs(experiment.tables[0]), strict=True)
    assert ours == published == (24, 91, 93, 84, 27, 99, 101, 92, 28, 101, 104, 94, 29, 105, 107, 97)
    assert any(choice.fitted and choice.chosen == "100*rand" for choice in experiment.choices)
    unfitted = [int(cell) for row in experiment.tables[1].rows for cell in row[1:]]
    assert all(theirs - mine > 5 for theirs, mine in zip(published, unfitted, strict=True))


def test_table_4_needs_the_printed_projection_and_its_fitted_anchor():
    experiment = results("inertial-viscosity")["table-4"]
    published, ours = zip(*pairs(experiment.tables[0]), strict=True)
    assert ours == published == (9, 151, 7, 124, 18, 200, 15, 200)
    assert any(choice.fitted and choice.chosen == "x1" for choice in experiment.choices)
    assert column(experiment.tables[1], "Algorithm 6, true P_C") == ["5", "4", "7", "6"]
    assert column(experiment.tables[1], "Shehu et al., anchor 0") == ["7", "7", "10", "9"]


def test_the_printed_stopping_test_never_fires():
    experiment = results("inclusion-fixed-point")["table-1"]
    assert column(experiment.tables[0], "(25)") == ["6 / 6", "14 / 12", "14 / 12", "14 / 12"]
    assert column(experiment.tables[1], "(25), printed E") == ["> 1000"] * 4
    assert "1.73" in experiment.summary


@pytest.mark.parametrize(
    ("paper", "name"),
    [
        ("inertial-viscosity", "table-5"),
        ("inclusion-fixed-point", "table-1"),
        ("inertial-like-null-point", "example-5.2"),
        ("inertial-like-null-point", "example-5.3"),
        ("split-common-null-point", "table-2"),
    ],
)
def test_what_is_not_reproduced_says_so(paper, name):
    assert results(paper)[name].status == "not reproduced"


@pytest.mark.parametrize(
    ("paper", "name"), [("split-common-null-point", "example-1"), ("split-minimization", "example-2")]
)
def test_guessed_operators_and_published_seconds_are_not_compared(paper, name):
    assert results(paper)[name].status == "nothing to compare"


def test_the_large_sensing_case_is_scaled_down_and_recovers_its_signal():
    experiment = results("split-common-null-point")["figure-4"]
    assert "Scaled down to m = 2^10" in experiment.notes[0]
    assert float(column(experiment.tables[0], "relative error")[0]) < 0.02


@pytest.mark.parametrize(("published", "notes"), [(6, 0), (40, 1)])
def test_a_full_run_takes_the_published_size_if_it_fits(monkeypatch, published, notes):
    monkeypatch.setattr(split_common_null_point, "PUBLISHED_POWER", published)
    monkeypatch.setattr("os.sysconf", lambda _: 2**9)
    experiment = split_common_null_point.figure_4(Bench("paper", full=True))
    assert f"m = 2^{min(published, 7)}" in experiment.title
    assert sum("too little memory" in note for note in experiment.notes) == notes


@pytest.mark.parametrize(("nonzeros", "verdict"), [(2, "no vector of smaller"), (18, "do not fix the signal")])
def test_recoverability(nonzeros, verdict):
    random = np.random.default_rng(0)
    assert verdict in Sensing(random, random.standard_normal((20, 60)), nonzeros, nonzeros).recoverable()


@pytest.mark.parametrize("paper", PAPERS)
def test_experiments_are_plain_and_drawable(paper):
    for experiment in results(paper).values():
        assert msgspec.json.decode(msgspec.json.encode(experiment), type=Experiment) == experiment
        assert experiment.tables and experiment.plots and experiment.choices
        assert all(len(row) == len(table.headers) for table in experiment.tables for row in table.rows)
        for plot in experiment.plots:
            for series in plot.series:
                assert len(series.x) == len(series.y)
                assert all(math.isfinite(y) and (y > 0 or not plot.log_y) for y in series.y)
            assert any(series.x for series in plot.series)


def test_the_seed_decides():
    again, other = (reproduce("split-minimization", seed) for seed in (0, -1))
    assert again == list(results("split-minimization").values())
    assert again != other


@pytest.mark.parametrize(
    ("ours", "status"),
    [((9, 21, 30), "reproduced"), ((10, 20, 32), "partly reproduced"), ((10, 2, 3), "not reproduced")],
)
def test_status_follows_the_counts(ours, status):
    tally = Tally()
    tally.cells((10, 20, 30), map(Count, ours))
    assert tally.status == status


def test_a_run_that_was_cut_off_agrees_with_nothing():
    tally = Tally()
    assert tally.cell(200, Count(200, met=False)) == "200 / > 200"
    assert tally.status == "not reproduced"


def test_a_long_curve_keeps_its_ends():
    series = curve("errors", 1 / np.arange(1.0, 10_001))
    assert (series.x[0], series.x[-1], series.y[-1]) == (1, 10_000, 1e-4)
    assert len(series.x) <= 300


def test_unknown_paper():
    with pytest.raises(ValueError, match="did you mean 'inertial-viscosity'"):
        reproduce("inertial-viscosty")
