"""Gather what is unclear in all the tables of a job, and ask it at once.

A reader puts a question aside, and goes on with its best guess so as to find the next. Nothing is
ever computed from a guess: `asking` raises the questions at its end.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from scctrl.base.errors import HistoryError, ScctrlError

# One flag holds for all the tables of a command, so they must not get different guesses.
_SHARED = ("decimal", "date_order")
_FLAG_PREFIXES = {"stock": "stock-", "open_orders": "open-"}
_PREFIXED = ("item", "where", "sheet", "quantity", "due")


def flag_of(table: str, keyword: str) -> str:
    """The flag for a keyword of the reader of "history", "stock" or "open_orders"."""
    prefix = _FLAG_PREFIXES.get(table, "") if keyword in _PREFIXED else ""
    return f"--{prefix}{keyword.replace('_', '-')}"


class UnclearError(HistoryError):
    """From code that cannot go on without a value for `keyword`. `guess` is the likeliest."""

    def __init__(self, question: object, keyword: str, guess: str | Sequence[str]) -> None:
        super().__init__(str(question), keyword, guess)
        self.keyword = keyword
        self.guess = [guess] if isinstance(guess, str) else list(guess)

    def __str__(self) -> str:
        return str(self.args[0])


class Question(NamedTuple):
    """`guess` has the likeliest values for a `keyword` of the reader of `table`."""

    table: str
    text: str
    keyword: str
    guess: list[str]


@dataclass(frozen=True, eq=False)
class Questions:
    """`settled` has, by table, the keywords that its reader needs besides the answers."""

    asked: list[Question] = field(default_factory=list)
    settled: dict[str, dict[str, object]] = field(default_factory=dict)
    _conventions: dict[str, str] = field(default_factory=dict)

    def ask(self, table: str, text: str, keyword: str, guess: Sequence[str]) -> list[str]:
        """Put a question aside, and give the guess with which to go on. It may be empty."""
        guess = list(guess)
        if keyword in _SHARED:
            guess = [self._conventions.setdefault(keyword, guess[0])]
        for earlier in self.asked:
            is_same = (earlier.table, earlier.keyword) == (table, keyword)
            if is_same and (keyword != "where" or earlier.guess == guess):
                return earlier.guess
        self.asked.append(Question(table, text, keyword, guess))
        return guess

    def convention(self, keyword: str) -> str | None:
        """How an earlier table proved, or was guessed, to write its numbers or dates."""
        return self._conventions.get(keyword)

    def keep_to(self, decimal: str | None, date_order: str | None) -> None:
        """Have later guesses agree with how a table proved to be written."""
        if decimal:
            self._conventions.setdefault("decimal", decimal)
        if date_order in ("dmy", "mdy"):  # a year that comes first says nothing of other dates
            self._conventions.setdefault("date_order", date_order)


class QuestionsError(HistoryError):
    """`advice` says what to do about the guesses: see `scctrl.io.answers`."""

    questions: Questions

    @classmethod
    def of(cls, questions: Questions, advice: str = "") -> "QuestionsError":
        error = cls("\n".join([*(each.text for each in questions.asked), advice]).rstrip())
        error.questions = questions
        return error


@contextmanager
def asking() -> Iterator[Questions]:
    """An error after a question may come of a wrong guess, so the questions take its place."""
    questions = Questions()
    try:
        yield questions
    except UnclearError as unclear:
        questions.ask("history", str(unclear), unclear.keyword, unclear.guess)
    except ScctrlError:
        if not questions.asked:
            raise
    if questions.asked:
        raise QuestionsError.of(questions)
