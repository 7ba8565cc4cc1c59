"""Assemble the command line. Each command imports what it needs when it runs, so that --help is quick."""

import gc
import os
import signal
import sys
from typing import Annotated, Any

import typer
import typer.core

import streamnet
from streamnet._utils import messages
from streamnet._utils.errors import InputError, StreamnetError
from streamnet.cli import (
    check,
    compare,
    design,
    export,
    fit,
    infer,
    measure,
    plot,
    predict,
    resume,
    run,
    scenarios,
    sweep,
    watch,
)
from streamnet.cli.common import with_bare_times


class _Command(typer.core.TyperCommand):
    """A command that suggests a likely flag for a mistyped one."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except Exception as error:
            if hasattr(error, "possibilities") and hasattr(error, "option_name"):  # its own guess at --m is --r
                flags = {
                    flag[2:].replace("-", "_"): flag for each in self.params for flag in each.opts if flag[:2] == "--"
                }
                near = messages.closest_match(error.option_name.lstrip("-"), flags)
                error.possibilities = [flags[near]] if near else []
            raise


app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS = run, scenarios, check, resume, watch, export, measure, compare, predict, design, infer, fit, sweep, plot
for _module in _COMMANDS:
    app.command(_module.__name__.rpartition(".")[2], cls=_Command)(_module.command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"streamnet {streamnet.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    """Grow networks by local, time-varying rules. Start with: streamnet run regime-shift"""


def main() -> None:
    """Run a command. The exit status is 0, or 2 for bad input, 1 for a failure and 130 when interrupted."""
    messages.on_command_line = True
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    # No array here is large enough to gain from BLAS threads, and idle ones spin on the other cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # else a quarter of a short command goes on searching its imports for garbage
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app(with_bare_times(sys.argv[1:]), prog_name="streamnet")
    except KeyboardInterrupt:
        sys.exit(130)
    except (StreamnetError, MemoryError, OSError) as error:
        from streamnet.reports.rich_text import print_line
        from streamnet.terminal.console import progress_output

        print_line(
            progress_output(), f"Error: {str(error) or 'out of memory. Free some, or use a smaller network.'}", "red"
        )
        sys.exit(2 if isinstance(error, InputError) else 1)
    finally:
        gc.freeze()  # and it would search them again on the way out
