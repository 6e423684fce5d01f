"""What can go wrong."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from lola._run import Run

DiagnosticFields = tuple[str, str, str, int, int, str]


class Diagnostic(NamedTuple):
    """An error, a warning or a note about a specification. Lines and columns count from 1."""

    code: str
    message: str
    file: str
    line: int
    column: int
    rendered: str

    def __str__(self) -> str:
        return self.rendered


class Error(Exception):
    """The base of Lola's exceptions."""


class SpecError(Error):
    """The specification is wrong. The text is what `lola check` prints."""

    def __init__(self, text: str, diagnostics: Iterable[DiagnosticFields] = ()) -> None:
        super().__init__(text)
        self.diagnostics = [Diagnostic(*fields) for fields in diagnostics]


class TraceError(Error):
    """An event cannot be read.

    `row` is the position in a data frame, from 0, or the line of a file, from 1. After
    `Spec.run`, `run` has all that was decided before.
    """

    def __init__(self, text: str, row: int | None = None, column: str | None = None) -> None:
        super().__init__(text)
        self.row = row
        self.column = column
        self.run: Run | None = None

    def __reduce__(self) -> tuple[type["TraceError"], tuple[str, int | None, str | None]]:
        return type(self), (str(self), self.row, self.column)


class FaultError(TraceError):
    """A fault, such as a division by zero, reached an output or a trigger."""


class StateError(Error):
    """A monitor cannot be saved, or some bytes are not the state of this specification's."""


class LolaWarning(UserWarning):
    """What `lola` would print as a warning."""
