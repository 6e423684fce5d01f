"""A specification on a Spark data frame, with a trace for each key."""

import functools
import json
import pickle
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal

import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql import DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T
from pyspark.sql.pandas.types import from_arrow_schema
from pyspark.sql.streaming.query import StreamingQuery
from pyspark.sql.streaming.state import GroupState, GroupStateTimeout

from lola import _native
from lola._errors import TraceError
from lola._spec import Spec, may_read

_STATE = "monitor binary, held binary"
_MICROSECONDS = {"timestampFormat": "yyyy-MM-dd'T'HH:mm:ss.SSSSSSXXX", "timeZone": "UTC"}


def run(
    spec: Spec,
    df: DataFrame,
    by: str | Sequence[str],
    order: str | Sequence[str],
    emit: Literal["rows", "firings"] = "rows",
) -> DataFrame:
    """Monitors the rows of each value of `by` as a trace of their own, sorted by `order`.

    The result has the columns of `by`, `instant`, `time` if there is a clock, and then the outputs
    or the firing. A streaming frame needs a watermark on the first column of `order`.
    """
    keys, ordering = ([it] if isinstance(it, str) else list(it) for it in (by, order))
    if emit not in ("rows", "firings"):
        raise ValueError(f"`emit` is 'rows' or 'firings', not {emit!r}")
    if not keys or not ordering:
        raise ValueError("`by` and `order` each need a column")
    job = _Job(spec, keys, emit == "rows")
    schema = T.StructType([T.StructField(key, df.schema[key].dataType) for key in keys])
    schema = T.StructType([*schema.fields, *from_arrow_schema(job.schema).fields])
    inputs = [name for name in df.columns if may_read(spec._native.keys, name)]
    if df.isStreaming:
        return _run_streaming(job, df, inputs, ordering, schema)
    columns = [df[_quoted(name)] for name in dict.fromkeys([*keys, *ordering, *inputs])]
    parts = df.select(*columns).repartition(*columns[: len(keys)])
    in_order = parts.sortWithinPartitions(*map(_quoted, [*keys, *ordering]))
    return in_order.mapInArrow(job.run_partition, schema)


def late_events(query: StreamingQuery) -> int:
    """How many events came after the watermark had passed them, and so were not monitored.

    It covers the batches that `query.recentProgress` does.
    """
    operators = (it for progress in query.recentProgress for it in progress["stateOperators"])
    return sum(operator["numRowsDroppedByWatermark"] for operator in operators)


def _quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def _run_streaming(
    job: "_Job", df: DataFrame, inputs: list[str], ordering: list[str], schema: T.StructType
) -> DataFrame:
    if "spark.watermarkDelayMs" not in df.schema[ordering[0]].metadata:
        raise ValueError(
            f"a stream needs a watermark, as in df.withWatermark({ordering[0]!r}, '10 seconds')"
        )
    job.follows_watermark = job.spec._native.clock == ordering[0]

    def exact(name: str) -> Any:
        is_duration = isinstance(df.schema[name].dataType, T.DayTimeIntervalType)
        column = df[_quoted(name)]
        seconds = column.cast("interval second").cast("decimal(24, 6)") if is_duration else column
        return seconds.alias(name)

    # As JSON, since pandas would turn ints with nulls into floats, and times into local ones.
    times = df[_quoted(ordering[0])]
    events = df.select(
        *(df[_quoted(name)] for name in dict.fromkeys([*job.keys, ordering[0]])),
        F.unix_micros(times).alias("lola_time"),
        F.to_json(F.struct(*map(exact, ordering)), _MICROSECONDS).alias("lola_order"),
        F.to_json(F.struct(*map(exact, inputs)), _MICROSECONDS).alias("lola_event"),
    )
    return events.groupBy(*map(_quoted, job.keys)).applyInPandasWithState(
        job.run_key, schema, _STATE, "append", GroupStateTimeout.EventTimeTimeout
    )


@functools.lru_cache(maxsize=8)
def _compiled(pickled: bytes) -> Spec:
    """A worker compiles a specification once."""
    spec: Spec = pickle.loads(pickled)
    return spec


class _Job:
    """What goes to the workers."""

    def __init__(self, spec: Spec, keys: list[str], gives_rows: bool) -> None:
        self.pickled, self.keys, self.gives_rows = pickle.dumps(spec), keys, gives_rows
        self.follows_watermark = False
        found = _native.Traces(spec._native, gives_rows).take().schema
        # An output may repeat a key, or the time. Of two columns with one name, the key stays, and
        # otherwise the output.
        last = {name: at for at, name in enumerate(found.names) if at > 0 and name not in keys}
        self.kept = sorted(last.values())
        self.schema = pa.schema((found[at].name, _for_spark(found[at].type)) for at in self.kept)

    @property
    def spec(self) -> Spec:
        return _compiled(self.pickled)

    @functools.cached_property
    def traces(self) -> _native.Traces:
        return _native.Traces(self.spec._native, self.gives_rows)

    def results(self, found: pa.RecordBatch) -> list[pa.Array]:
        pairs = zip(self.kept, self.schema.types, strict=True)
        return [found.column(at).cast(wanted, safe=False) for at, wanted in pairs]

    def run_partition(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        """The rows come sorted by key, so only one monitor lives at a time."""
        traces = _native.Traces(self.spec._native, self.gives_rows)
        # The key of each trace from the one numbered `first` on.
        known, first = None, 0

        def take(known: pa.RecordBatch) -> pa.RecordBatch:
            found = traces.take()
            keys = known.take(pc.subtract(found.column(0), first))
            return pa.record_batch(
                keys.columns + self.results(found), self.keys + self.schema.names
            )

        try:
            for batch in (it for it in batches if it.num_rows):
                own = batch.select(self.keys)
                last = own.slice(0, 1) if known is None else known.slice(known.num_rows - 1)
                starts = _changes(pa.concat_batches([last, own]))
                known, first = pa.concat_batches([last, own.take(starts)]), traces.trace
                traces.push(batch, starts.to_pylist())
                yield take(known)
            if known is not None:
                traces.end()
                yield take(known)
        except TraceError as error:
            key = known and known.slice(traces.trace - first, 1).to_pylist()[0]
            raise type(error)(f"{error}, at or after the key {key}", None, error.column) from None

    def run_key(self, key: Any, frames: Iterable[Any], state: GroupState) -> Iterator[Any]:
        """Events wait in the state until the watermark has passed them."""
        import pandas as pd

        monitor, held = state.get if state.exists else (None, b"[]")
        events = json.loads(held)
        for frame in frames:
            parts = (frame[name].tolist() for name in ("lola_time", "lola_order", "lola_event"))
            for time, order, event in zip(*parts, strict=True):
                events.append([time, list(json.loads(order).values()), event])
        events.sort(key=lambda event: event[:2])
        watermark, traces = state.getCurrentWatermarkMs(), self.traces
        due = [event for time, _, event in events if time <= 1000 * watermark]
        events = events[len(due) :]
        try:
            traces.restore(monitor and bytes(monitor))
            traces.push_json("\n".join(due))
            if monitor or due:
                if self.follows_watermark:
                    traces.advance(1_000_000 * watermark + 1)
                monitor = traces.save()
        except TraceError as error:
            raise type(error)(f"{error}, for the key {key}", None, error.column) from None
        state.update((monitor, json.dumps(events).encode()))
        # Spark calls again once the watermark is past this.
        if monitor and self.follows_watermark and traces.is_waiting:
            state.setTimeoutTimestamp(max(watermark, 1))
        elif events:
            state.setTimeoutTimestamp(max((events[0][0] - 1) // 1000, watermark, 1))
        if (found := traces.take()).num_rows:
            columns = [[value] * found.num_rows for value in key]
            columns += [it.to_pylist(maps_as_pydicts="strict") for it in self.results(found)]
            # As objects, since pandas would turn ints with nulls into floats.
            names = self.keys + self.schema.names
            yield pd.DataFrame(dict(zip(names, columns, strict=True)), dtype=object)


def _changes(keys: pa.RecordBatch) -> pa.Array:
    """The rows after the first whose key is not that of the row before, counted from the second."""
    changed = pa.repeat(False, keys.num_rows - 1)
    for column in keys.columns:
        if pa.types.is_nested(column.type):
            column = pa.array(map(repr, column.to_pylist()))
        before, after = column.slice(0, len(column) - 1), column.slice(1)
        differs = pc.not_equal(before, after)
        if pa.types.is_floating(column.type):
            differs = pc.and_not(differs, pc.and_(pc.is_nan(before), pc.is_nan(after)))
        differs = pc.coalesce(differs, pc.xor(before.is_null(), after.is_null()))
        changed = pc.or_(changed, differs)
    return pc.indices_nonzero(changed)


def _for_spark(kind: pa.DataType) -> pa.DataType:
    """Spark counts microseconds, and has no large strings or lists."""
    if pa.types.is_timestamp(kind):
        return pa.timestamp("us", "UTC")
    if pa.types.is_duration(kind):
        return pa.duration("us")
    if pa.types.is_large_string(kind):
        return pa.string()
    if pa.types.is_large_list(kind):
        return pa.list_(_for_spark(kind.value_type))
    if pa.types.is_map(kind):
        return pa.map_(_for_spark(kind.key_type), _for_spark(kind.item_type))
    if pa.types.is_struct(kind):
        return pa.struct((field.name, _for_spark(field.type)) for field in kind)
    return kind
