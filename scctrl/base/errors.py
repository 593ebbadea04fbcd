"""The errors and warnings that scctrl raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class ScctrlError(ValueError):
    """A mistake in the input. The message names the cause and what is allowed."""


class ParameterError(ScctrlError):
    """A parameter has a value that makes no sense."""


class ModelError(ScctrlError):
    """A network or a model file is malformed."""


class HistoryError(ScctrlError):
    """A history is unreadable or ambiguous."""


class NoRowsError(HistoryError):
    """A table has a header, and nothing below it."""


class PeriodError(HistoryError):
    """Periods do not fit a calendar. `cause` is the message without its advice."""

    cause = ""

    @classmethod
    def of(cls, cause: str, advice: str) -> "PeriodError":
        error = cls(f"{cause} {advice}")
        error.cause = cause
        return error


class SeveralSheetsError(HistoryError):
    """A workbook has several tables, whose names are in `sheets`."""

    sheets: tuple[str, ...] = ()


class NotLinearError(ScctrlError, TypeError):
    """Linear equations were asked to compare, branch, or add a constant."""


class NoExactFiguresError(NotLinearError):
    """A model can be simulated, but not analysed in the way that was asked.

    It is a `NotLinearError`, and so a `TypeError`, since released programs may catch that.
    """

    def __init__(self, reason: str, advice: str = "Use simulate.") -> None:
        super().__init__(reason, advice)
        self.reason, self.advice = reason, advice

    def __str__(self) -> str:
        return f"{self.reason}. {self.advice}"


class UnstableWarning(UserWarning):
    """A variance is infinite, because a pole lies on or outside the unit circle."""


def suggest(word: object, options: Iterable[object], cutoff: float = 0.6) -> str:
    """Give ' Did you mean "x"?' for the option nearest to `word`, or nothing if none is near."""
    by_folded = {str(option).casefold(): option for option in options}
    nearest = get_close_matches(str(word).casefold(), by_folded, n=1, cutoff=cutoff)
    return f' Did you mean "{by_folded[nearest[0]]}"?' if nearest else ""
