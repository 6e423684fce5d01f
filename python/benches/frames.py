"""A data frame of a million rows, against RTAMT and Polars. It needs both, and the package."""

import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl
import rtamt

import lola

ROWS = 1_000_000
INPUTS = "use std::mtl\ninput load: float\ninput flow: float\n"
load, flow = pl.col("load"), pl.col("flow")

#: Each has a formula in Lola, one in Polars, and one in RTAMT if that can say it.
PROPERTIES: dict[str, tuple[str, pl.Expr, str | None]] = {
    "robustness of a past response": (
        "max(0.9 - load, (flow - 0.5)[-10..0].max().unwrap_or(0.0))",
        pl.max_horizontal(0.9 - load, (flow - 0.5).rolling_max(11, min_samples=1)),
        "(load >= 0.9) implies (once[0:10](flow >= 0.5))",
    ),
    "robustness of a future response": (
        "max(0.9 - load, (flow - 0.5)[0..10].max().unwrap_or(0.0))",
        pl.max_horizontal(
            0.9 - load, (flow - 0.5).reverse().rolling_max(11, min_samples=1).reverse()
        ),
        "(load >= 0.9) implies (eventually[0:10](flow >= 0.5))",
    ),
    "a bounded response": (
        "load >= 0.9 -> mtl::eventually(0, 10, flow >= 0.5)",
        (load < 0.9) | (flow.reverse().rolling_max(11, min_samples=1).reverse() >= 0.5),
        None,
    ),
    "a moving average": (
        "load[-99..0].mean().unwrap_or(0.0)",
        load.rolling_mean(100, min_samples=1),
        None,
    ),
    "a step from the last row": (
        "abs(load - load[-1, load]) > 0.5",
        (load.diff().abs() > 0.5).fill_null(False),
        None,
    ),
}


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return 1000 * (time.perf_counter() - start), result


def in_rtamt(formula: str, frame: pl.DataFrame) -> tuple[float, list[float]]:
    spec = rtamt.StlDiscreteTimeOfflineSpecification()
    for name in frame.columns:
        spec.declare_var(name, "float")
    spec.spec = formula
    spec.parse()
    data = {"time": list(range(ROWS))} | frame.to_dict(as_series=False)
    millis, found = timed(lambda: spec.evaluate(data))
    return millis, [value for _, value in found]


def compare(frame: pl.DataFrame, formula: str, expression: pl.Expr, stl: str | None) -> list[str]:
    spec = lola.Spec(f"{INPUTS}output v = {formula}")
    ours, theirs = lambda: spec.run(frame).rows["v"], lambda: frame.select(expression).to_series()
    assert np.allclose(ours().to_numpy(), theirs().to_numpy())
    rounds = [(timed(ours)[0], timed(theirs)[0]) for _ in range(21)]
    own, polars = map(statistics.median, zip(*rounds, strict=True))
    cells = [f"{own:.1f}", f"{polars:.1f}", f"{own / polars:.2f}"]
    if stl is None:
        return [*cells, "", ""]
    millis, values = in_rtamt(stl, frame)
    assert np.allclose(ours().to_numpy(), values)
    return [*cells, f"{millis:.0f}", f"{millis / own:.0f}"]


if __name__ == "__main__":
    frame = pl.DataFrame(np.random.default_rng(1).random((ROWS, 2)), ["load", "flow"])
    print("Elapsed milliseconds. The targets are a ratio of at most 1, and 100 times faster.\n")
    print("| property | Lola | Polars | ratio | RTAMT | times faster |\n|---|" + "--:|" * 5)
    for name, forms in PROPERTIES.items():
        print("|", " | ".join([name, *compare(frame, *forms)]), "|")
