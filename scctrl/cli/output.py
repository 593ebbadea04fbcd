"""Print a command's result as a table or as JSON, and write its report."""

import json
import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table as RichTable
from rich.text import Text

from scctrl.io.atomic import write_text
from scctrl.report.page import Page, Table
from scctrl.report.text import printable

TERMINAL_ROWS = 30
_SECONDS_BETWEEN_LINES = 10  # where there is no terminal for a bar


def finish(page: Page, result: Mapping[str, Any], as_json: bool, report: Path | None) -> None:
    if report is not None:
        from scctrl.report.html import render

        with working("Drawing the report"):
            write_text(report, render(page))
    if as_json:
        whole = {"verdict": page.verdict, **result, "notes": list(page.notes)}
        print(json.dumps(_strict(whole), indent=2, allow_nan=False))
    else:
        _print_page(page)
    if report is not None:
        tell(f"Wrote {report}")


def records(frame: Any) -> list[dict[str, Any]]:
    """A table's rows for JSON, each with its index."""
    return frame.reset_index().to_dict("records")


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr)


@contextmanager
def working(task: str) -> Iterator[None]:
    """Show a spinner in a terminal while the block runs."""
    with Console(stderr=True).status(Text(task)):
        yield


@contextmanager
def progress_bar(task: str) -> Iterator[Callable[[int, int], None]]:
    """Give a function that takes the parts done and their total."""
    console = Console(stderr=True)
    console.quiet = not console.is_terminal  # rich 13 ends even a disabled bar with a blank line
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        ticket, last_line = bar.add_task(task, total=None), time.monotonic()

        def update(done: int, total: int) -> None:
            nonlocal last_line
            bar.update(ticket, completed=done, total=total)
            if not console.is_terminal and time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
                tell(f"{task}: {done / total:.0%}")
                last_line = time.monotonic()

        yield update


def _strict(value: Any) -> Any:
    """JSON has no infinity and no NaN: they become null."""
    if isinstance(value, Mapping):
        return {key: _strict(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(each) for each in value]
    if hasattr(value, "tolist"):
        return _strict(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _print_page(page: Page) -> None:
    console = Console(highlight=False, width=None if sys.stdout.isatty() else 120)
    console.print(Text(printable(page.title), style="bold"))
    console.print(Text(printable(page.verdict)))
    if page.terms:
        console.print(Text(printable(page.terms)))
    tables = [(s.heading, s.table) for s in page.sections if s.in_terminal and s.table]
    for number, (heading, table) in enumerate(tables):
        console.print()
        if number:
            console.print(Text(printable(heading), style="bold"))
        _print_table(console, table.head(TERMINAL_ROWS))
    if page.notes:
        console.print()
    for note in page.notes:
        console.print(Text(printable(note), style="dim"))


def _print_table(console: Console, table: Table) -> None:
    rows = [[printable(cell) for cell in row] for row in table.rows]
    shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for i, name in enumerate(table.columns):
        cells = [row[i] for row in rows]
        if name in table.prose:
            shown.add_column(Text(name), overflow="fold", min_width=min(max(map(len, cells)), 12))
            continue
        # A figure is never cut or wrapped; its heading wraps instead.
        width = max(map(len, [*name.split(), *cells]))
        justify: Any = "right" if i else "left"
        shown.add_column(Text(name), justify=justify, overflow="fold", width=min(width, 32))
    for row in rows:
        shown.add_row(*map(Text, row))
    needed = sum((column.width or 12) + 2 for column in shown.columns)
    Console(highlight=False, width=max(console.width, needed)).print(shown)
    if table.omitted:
        console.print(f"And {table.omitted:,} more rows.")
