"""A monitor that takes events one by one."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypedDict, cast

from lola import _native
from lola._values import Time, nanoseconds, to_json

if TYPE_CHECKING:
    from lola._spec import Spec


class _Tick(TypedDict, total=False):
    #: The period of its block in seconds, if its instant is a tick.
    every: float


class Verdict(_Tick):
    """The value of one output at one instant, as `lola run --emit verdicts` prints it."""

    stream: str
    instant: int
    value: Any
    #: `None` if the end of the trace decided it.
    decided_at: int | None


class _Named(_Tick, total=False):
    #: The trigger's name, if it has one.
    trigger: str


class Firing(_Named):
    """An instant at which a trigger's condition holds."""

    instant: int
    at_end: bool
    message: str


class Monitor:
    """One run of a specification. It can be pickled, with what has not been taken from it."""

    def __init__(self, spec: "Spec", state: bytes | None = None) -> None:
        self.spec = spec
        self._native = _native.Monitor(spec._native, state)

    def push(self, event: Mapping[str, object]) -> None:
        """Reads one event. After a `TraceError` that is no fault, the monitor can go on."""
        self._native.push(to_json(event))

    def advance(self, time: Time) -> None:
        """Promises that no event will come before `time`, so that deadlines pass and ticks fall."""
        if (nanos := nanoseconds(time)) >= 0:
            self._native.advance(nanos)

    def end(self) -> None:
        """Ends the trace, which decides all that was open."""
        self._native.end()

    def verdicts(self) -> list[Verdict]:
        """Takes the values that were decided since the last call, in the order decided."""
        return [
            cast(
                Verdict,
                {"stream": stream, "instant": instant, "value": value, "decided_at": event}
                | _given(every=every),
            )
            for stream, instant, value, event, every in self._native.verdicts()
        ]

    def firings(self) -> list[Firing]:
        """Takes the triggers' firings since the last call."""
        return [
            cast(
                Firing,
                {"instant": instant, "at_end": at_end, "message": message}
                | _given(every=every, trigger=name),
            )
            for instant, at_end, message, every, name in self._native.firings()
        ]

    def save(self) -> bytes:
        """The state, from which `Spec.restore` goes on in this release or any later one."""
        return self._native.save()

    def __reduce__(self) -> tuple[type["Monitor"], tuple["Spec", bytes]]:
        return Monitor, (self.spec, self.save())


def _given(**fields: object) -> dict[str, object]:
    return {name: value for name, value in fields.items() if value is not None}
