"""The results of a whole trace."""

import base64
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, TypedDict

from lola import _native
from lola._values import expression


class TriggerSummary(TypedDict):
    """One line of `lola run --emit summary`."""

    trigger: str
    status: Literal["failed", "error", "undecided", "vacuous", "passed"]
    firings: int
    episodes: int
    first: int | None
    last: int | None
    undecided: int


class Summary(list[TriggerSummary]):
    """Each trigger's result, in the order declared. It is shown as a table."""

    def __init__(self, lines: str, table: str, html: str) -> None:
        super().__init__(map(json.loads, lines.split("\n")[:-1]))
        self._table, self._html = table.rstrip(), html

    def __repr__(self) -> str:
        return self._table

    def _repr_html_(self) -> str:
        return self._html


class Explanation:
    """Why a value is what it is. `tree` is what `lola why --format json` prints."""

    def __init__(self, text: str, tree: str) -> None:
        self._text = text
        self.tree: dict[str, Any] = json.loads(tree)

    def __repr__(self) -> str:
        return self._text


class Plot:
    """A picture of a run."""

    def __init__(self, run: _native.Run, show: list[str], key: str | None) -> None:
        self._run, self._show, self._key = run, show, key
        self.svg = run.plot(False, show, key)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a picture if `path` ends in `.svg`, or a page to explore if in `.html`."""
        suffix = Path(path).suffix.lower()
        if suffix not in (".svg", ".html", ".htm"):
            raise ValueError("the name must end in .svg or .html")
        text = self.svg if suffix == ".svg" else self._run.plot(True, self._show, self._key)
        Path(path).write_text(text, encoding="utf-8")

    def _repr_html_(self) -> str:
        # As an image, so that its styles stay out of the notebook.
        data = base64.b64encode(self.svg.encode()).decode()
        return f'<img alt="A plot of the run" src="data:image/svg+xml;base64,{data}">'


class Run:
    """What `Spec.run` found. A notebook shows its summary and its plot."""

    def __init__(self, native: _native.Run) -> None:
        # Not at the top, where the `lola` command would wait for it.
        import pyarrow as pa

        self._native = native
        #: The outputs of each instant.
        self.rows: pa.Table = pa.table(native.rows)
        #: Each instant at which a trigger's condition held.
        self.firings: pa.Table = pa.table(native.firings)
        self.summary = Summary(*native.summary())

    def why(self, name: str = "", instant: int | None = None) -> Explanation:
        """Explains a trigger or a stream. What is left out is taken from the first firing."""
        return Explanation(*self._native.why(name if instant is None else f"{name}@{instant}"))

    def plot(self, show: Sequence[str] = (), key: object = None) -> Plot:
        """Draws the streams in `show`, or all. With `key`, only the events of that key of a `per`."""
        names = [show] if isinstance(show, str) else list(show)
        return Plot(self._native, names, None if key is None else expression(key))

    def __repr__(self) -> str:
        head = f"<lola.Run with {self.rows.num_rows} rows and {self.firings.num_rows} firings>"
        return f"{head}\n{self.summary}" if self.summary else head

    def _repr_html_(self) -> str:
        return self.summary._repr_html_() + self.plot()._repr_html_()
