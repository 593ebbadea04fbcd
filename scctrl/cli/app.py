"""The entry point. Commands import the numerical code only when they run."""

import functools
import io
import os
import sys
import warnings
from collections.abc import Callable
from typing import Annotated, Any

import typer

from scctrl import __version__
from scctrl.base.errors import ScctrlError
from scctrl.cli.analyze import analyze
from scctrl.cli.design import design
from scctrl.cli.explore import explore
from scctrl.cli.identify import identify
from scctrl.cli.measure import measure
from scctrl.cli.models import models
from scctrl.cli.output import tell
from scctrl.cli.plan import plan
from scctrl.cli.process import spare_idle_work
from scctrl.cli.simulate import simulate
from scctrl.cli.tune import tune
from scctrl.io.answers import with_command
from scctrl.io.questions import QuestionsError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _interruptible(command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def wrapper(**values: Any) -> None:
        try:
            command(**values)
        except KeyboardInterrupt:
            tell("Interrupted.")
            raise typer.Exit(130) from None

    return wrapper


for command in (plan, measure, tune, identify, analyze, simulate, design, explore, models):
    app.command()(_interruptible(command))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"scctrl {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Plan what to order, find where a supply chain amplifies demand, and calm it."""
    if context.invoked_subcommand != explore.__name__:  # the one command that opens a window
        os.environ["MPLBACKEND"] = "Agg"


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:  # the process is ours, and not a calling program's
        spare_idle_work()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console cannot show every name
    typed = ["scctrl", *(sys.argv[1:] if arguments is None else arguments)]
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            app(arguments, prog_name="scctrl")
    except QuestionsError as error:
        _fail(str(with_command(error.questions, typed)))
    except ScctrlError as error:
        _fail(str(error))
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}." if error.filename else str(error))
    except MemoryError:
        _fail("The machine ran out of memory. Use a smaller model or file.")


def _show_warning(message: Any, *_: Any, **__: Any) -> None:
    tell(f"Warning: {message}")


def _fail(message: str) -> None:
    for line in f"Error: {message}".split("\n"):
        tell(line)
    sys.exit(1)
