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


def test_paths_are_merged_and_take_reading_options(tmp_path):
    one, other = tmp_path / "one.csv", tmp_path / "other.csv"
    one.write_text("at,x\n1,10\nbad,line\n3,30\n")
    other.write_text("at,x\n2,20\n")
    spec = lola.Spec("input at: duration\ninput x: int\nclock at\noutput y = x")
    with pytest.raises(lola.TraceError, match="column `at`") as caught:
        spec.run(one)
    assert caught.value.row == 3
    with pytest.warns(lola.LolaWarning):
        assert spec.run([one, other], skip_bad_lines=True).rows["y"].to_pylist() == [10, 20, 30]
    with pytest.raises(ValueError, match="skip-bad-line"):
        spec.run(one, skip_bad_line=True)
    with pytest.raises(lola.TraceError, match="absent.csv"):
        spec.run(tmp_path / "absent.csv")


def test_show_and_an_open_end():
    rows = lola.Spec(HEAT).run(READINGS, show=["celsius", "cools"], open_end=True).rows
    assert rows.to_pydict() == {"celsius": [20.0, 101.0, 102.5], "cools": [False, True, True]}


@pytest.mark.parametrize(
    ("cells", "row", "words"),
    [([1, 2, None], 2, "null"), ([1.0, 1.5], 1, "1.5"), (["one"], 0, "one")],
)
def test_a_bad_cell_gives_its_row_and_column(cells, row, words):
    with pytest.raises(lola.TraceError, match=words) as caught:
        lola.Spec("input x: int\noutput y = x").run({"x": cells})
    assert (caught.value.row, caught.value.column) == (row, "x")


def test_a_missing_column_is_named():
    with pytest.raises(lola.TraceError, match="`x`"):
        lola.Spec("input x: int\noutput y = x").run({"other": [1]})


def test_a_fault_gives_its_row_and_what_was_decided():
    with pytest.raises(lola.FaultError, match="division by zero") as caught:
        lola.Spec("input x: int\noutput y = 6 % x").run({"x": [1, 2, 0, 3]})
    assert caught.value.row == 2
    assert caught.value.run.rows["y"].to_pylist() == [0, 0]
    assert "x at 2 = 0" in str(caught.value.run.why())


def test_a_frame_with_no_rows_warns():
    with pytest.warns(lola.LolaWarning, match="no events"):
        run = lola.Spec(HEAT).run({"celsius": pa.array([], pa.float64())})
    assert (run.rows.num_rows, run.rows.column_names) == (0, ["rise", "cools"])


def test_a_run_explains_itself():
    run = lola.Spec(HEAT).run(READINGS)
    assert [(it["trigger"], it["status"], it["firings"]) for it in run.summary] == [
        ("overheat", "failed", 2),
        ("frozen", "passed", 0),
    ]
    assert "101.0" in str(run.why("overheat")) and "102.5" not in str(run.why("overheat"))
    assert str(run.why()) == str(run.why("overheat"))
    assert run.why("rise", 3).tree["value"] == -62.5
    with pytest.raises(ValueError, match="overheat"):
        run.why("overheats")
    with pytest.raises(ValueError, match="firing"):
        run.why("frozen")


def test_a_notebook_shows_the_summary_and_the_plot_with_text_as_text(tmp_path):
    spec = lola.Spec('input s: string\noutput t = s\ntrigger s != "" "got {s}"')
    run = spec.run({"s": ["", "<script>alert(1)</script>"]})
    page = run._repr_html_()
    assert "failed" in page and "image/svg+xml" in page and "<script>alert" not in page
    run.plot().save(tmp_path / "run.svg")
    assert (tmp_path / "run.svg").read_text().count("<svg") == 1


def test_ctrl_c_interrupts_a_run_during_which_other_threads_go_on():
    script = """
import lola, os, pyarrow, signal, threading
spec = lola.Spec('''
    fn spin(n: int): int = if n < 2 then n else spin(n - 1) + spin(n - 2)
    input x: int
    output y = spin(x)
''')
frame = pyarrow.table({"x": [28] * 100_000})
threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
spec.run(frame)
"""
    ran = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, check=False, timeout=120
    )
    assert ran.returncode == -signal.SIGINT and b"KeyboardInterrupt" in ran.stderr


def test_threads_share_a_specification():
    spec, found = lola.Spec("input x: int\noutput n: int = n[-1, 0] + x"), {}

    def count(step):
        found[step] = spec.run({"x": [step] * 10_000}).rows["n"][-1].as_py()

    threads = [threading.Thread(target=count, args=[step]) for step in range(4)]
    [thread.start() for thread in threads]
    [thread.join() for thread in threads]
    assert found == {step: 10_000 * step for step in range(4)}
