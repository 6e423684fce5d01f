import datetime as dt
import math
import signal
import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import lola

HEAT = """
input celsius: float
output rise = celsius - celsius[-1, celsius]
output cools = (celsius < 50.0)[1..2].any()
/// It must not boil.
trigger overheat: celsius > 100.0 "{celsius} degrees"
trigger frozen: celsius < 0.0
"""
READINGS = {"celsius": [20.0, 101.0, 102.5, 40.0]}


@pytest.mark.parametrize(
    "make",
    [
        dict,
        pd.DataFrame,
        pl.DataFrame,
        pl.LazyFrame,
        pa.table,
        pa.record_batch,
        lambda it: pa.table(it).to_reader(max_chunksize=1),
        lambda it: {"celsius": np.array(it["celsius"], dtype="float32")},
        lambda it: pd.Series(it["celsius"], name="celsius"),
        lambda it: pd.DataFrame(it).assign(unread=[1, "a", object(), None]),
        lambda it: [{"celsius": value} for value in it["celsius"]],
    ],
)
def test_every_kind_of_frame_gives_the_same_run(make):
    run = lola.Spec(HEAT).run(make(READINGS))
    assert run.rows.to_pydict() == {
        "rise": [0.0, 81.0, 1.5, -62.5],
        "cools": [False, True, True, False],
    }
    assert run.firings.select(["instant", "message", "trigger"]).to_pylist() == [
        {"instant": 1, "message": "101.0 degrees", "trigger": "overheat"},
        {"instant": 2, "message": "102.5 degrees", "trigger": "overheat"},
    ]


def test_long_columns_match_numpy():
    x = np.random.default_rng(1).integers(0, 100, 70_001)
    spec = lola.Spec("input x: int\noutput sum = x[-2..0].sum()\noutput falls = x[1, 0] < x")
    rows = spec.run(pa.table({"x": np.r_[7, x]}).slice(1)).rows
    assert (rows["sum"].to_numpy() == np.convolve(x, [1, 1, 1])[:-2]).all()
    assert (rows["falls"].to_numpy() == (np.r_[x[1:], 0] < x)).all()


def test_values_get_arrow_types():
    spec = lola.Spec("""
        enum Mode { Idle, Busy }
        enum Move { Stop, Go(int) }
        struct Point { x: int, label: Option<string> }
        input x: int
        output maybe = if x > 0 then Some(x) else None
        output mode = if x > 0 then Mode::Busy else Mode::Idle
        output move = if x > 0 then Move::Go(x) else Move::Stop
        output point = Point { x: x, label: None }
        output pair = (x, "a")
        output list = x[-1..0]
        output counts = x[-1..0].group_by(|it| it)
        output span = x * 1s
        output nan = 0.0 / 0.0
    """)
    first, second = spec.run({"x": [0, 2]}).rows.to_pylist()
    assert math.isnan(second.pop("nan"))
    assert (first["maybe"], first["mode"]) == (None, "Idle")
    assert second == {
        "maybe": 2,
        "mode": "Busy",
        "move": '{"Go":2}',
        "point": {"x": 2, "label": None},
        "pair": {"0": 2, "1": "a"},
        "list": [0, 2],
        "counts": [(0, [0]), (2, [2])],
        "span": dt.timedelta(seconds=2),
    }


def test_a_pandas_index_is_a_column_and_ticks_have_rows():
    spec = lola.Spec("""
        input at: time
        input x: int
        clock at
        output double = 2 * x
        every 1s { output total = x[-1s<..0s].sum() }
    """)
    index = pd.date_range("2026-01-01 00:00:00.3", periods=3, freq="400ms", name="at")
    rows = spec.run(pd.DataFrame({"x": [1, 2, 4]}, index=index)).rows
    assert rows["double"].to_pylist() == [2, 4, None, 8, None]
    assert rows["total"].to_pylist() == [None, None, 3, None, 4]
