"""A checked specification."""

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from lola import _native
from lola._errors import Diagnostic, FaultError, LolaWarning, TraceError
from lola._monitor import Monitor
from lola._run import Run
from lola._values import expression, flags


class Spec:
    """A checked specification. It can be pickled, and takes its imports along."""

    def __init__(self, text: str, consts: Mapping[str, object] | None = None) -> None:
        """`consts` gives constants other values. The text can import only the standard library."""
        self._file: str | None = None
        self._native = _native.Spec([("spec.lola", text)], _constants(consts))
        self._warn()

    @classmethod
    def from_file(
        cls, path: str | os.PathLike[str], consts: Mapping[str, object] | None = None
    ) -> "Spec":
        """Also takes constants and reading options from `lola.toml`, as the command does."""
        spec = cls.__new__(cls)
        spec._file = os.path.abspath(path)
        spec._native = _native.Spec.from_file(os.fspath(path), _constants(consts))
        spec._warn()
        return spec

    @property
    def outputs(self) -> list[str]:
        return self._native.outputs

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """Its warnings and notes."""
        return [Diagnostic(*fields) for fields in self._native.diagnostics]

    def run(
        self, trace: Any, *, show: Sequence[str] = (), open_end: bool = False, **reading: object
    ) -> Run:
        """Monitors a whole trace.

        `trace` is a pandas, Polars or Arrow table, a dict of arrays, a list of dicts, a path, or a
        list of paths to merge. `reading` has the reading options of `lola run`, such as
        `skip_bad_lines=True`.
        """
        names = [show] if isinstance(show, str) else list(show)
        source = _source(trace, self._native.keys)
        run = _native.Run(self._native, self._file, source, flags(reading), names, open_end)
        for warning in run.warnings:
            warnings.warn(warning, LolaWarning, stacklevel=2)
        if run.error:
            is_fault, text, row, column = run.error
            error = (FaultError if is_fault else TraceError)(text, row, column)
            error.run = Run(run)
            raise error
        return Run(run)

    def monitor(self) -> Monitor:
        """A monitor that has seen no events."""
        return Monitor(self)

    def restore(self, state: bytes) -> Monitor:
        """The monitor that `Monitor.save` gave `state` for."""
        return Monitor(self, state)

    def __getstate__(self) -> list[tuple[str, str]]:
        return self._native.sources

    def __setstate__(self, sources: list[tuple[str, str]]) -> None:
        self._file, self._native = None, _native.Spec(sources, [])

    def __repr__(self) -> str:
        return f"<lola.Spec with the outputs {self.outputs}>"

    def _warn(self) -> None:
        for diagnostic in self.diagnostics:
            if diagnostic.rendered.startswith("warning") and diagnostic.code != "unused":
                warnings.warn(diagnostic.rendered, LolaWarning, stacklevel=3)


def may_read(keys: Sequence[str], column: str) -> bool:
    """False if inputs with these keys are certain not to read the column."""
    return any(key == "." or key.startswith(column) or column.startswith(key) for key in keys)


def _constants(consts: Mapping[str, object] | None) -> list[tuple[str, str]]:
    return [(name, expression(value)) for name, value in (consts or {}).items()]


def _source(trace: Any, keys: Sequence[str]) -> Any:
    """A list of paths, or an Arrow table."""
    import pyarrow as pa

    if isinstance(trace, str | os.PathLike):
        return [os.fspath(trace)]
    if isinstance(trace, list | tuple):
        if trace and all(isinstance(it, str | os.PathLike) for it in trace):
            return [os.fspath(it) for it in trace]
        names = dict.fromkeys(name for event in trace for name in event) or dict.fromkeys(keys)
        return pa.table({name: [event.get(name) for event in trace] for name in names})
    if type(trace).__module__.startswith("pandas"):
        return _from_pandas(trace.to_frame() if trace.ndim == 1 else trace, keys)
    if hasattr(trace, "collect") and type(trace).__module__.startswith("polars"):
        trace = trace.collect()
    return pa.table(dict(trace) if isinstance(trace, Mapping) else trace)


def _from_pandas(frame: Any, keys: Sequence[str]) -> Any:
    import pyarrow as pa

    levels = [name for name in frame.index.names if name is not None and name not in frame]
    columns = [(name, frame.index.get_level_values(name)) for name in levels] + list(frame.items())
    names, arrays = [str(name) for name, _ in columns], []
    for name, (_, column) in zip(names, columns, strict=True):
        # A column that nothing reads may hold anything, and converting text is slow.
        arrays.append(pa.array(column) if may_read(keys, name) else pa.nulls(len(frame)))
    return pa.Table.from_arrays(arrays, names=names)
