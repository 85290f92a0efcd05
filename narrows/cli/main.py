"""The entry point: finds the command, and turns the way it ends into an exit status."""

import logging
import os
import pkgutil
import re
import signal
import sys
import traceback
from importlib import import_module, metadata
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from narrows.cli import commands
from narrows.cli.terminal import BAD_INPUT, FAILURE, INTERRUPTED, complain, say
from narrows.errors import InputError, NarrowsError

COMMANDS = {module.name.rstrip("_"): module.name for module in pkgutil.iter_modules(commands.__path__)}
"""The module of each command. One that would be named like a keyword ends in an underscore."""


def main(arguments: list[str] | None = None) -> None:
    """Run one command, by default that of the command line, and exit."""
    arguments = sys.argv[1:] if arguments is None else arguments
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")  # before anything imports NumPy
    logging.basicConfig(format="%(message)s")
    _interrupt_on_signals()
    try:
        _application(arguments[0] if arguments else "")(arguments, prog_name="narrows")
    except NarrowsError as error:
        complain(str(error))
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILURE)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception:  # Python's own status, 1, would mean that the robot did not arrive
        traceback.print_exc()
        sys.exit(FAILURE)


def _application(wanted: str) -> typer.Typer:
    """With only the wanted command, if it is one: the others' imports would delay its start."""
    application = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
    )
    application.callback()(_narrows)
    for name in [wanted] if wanted in COMMANDS else COMMANDS:
        function = getattr(import_module(f"{commands.__name__}.{COMMANDS[name]}"), COMMANDS[name])
        application.command(name, cls=_Command, short_help=(function.__doc__ or "").partition("\n")[0])(function)
    return application


class _Command(TyperCommand):
    """Says when it drops a repeated option, and shows each argument as its metavar spells it.

    Newer Typers add their own brackets, and the Python type.
    """

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [one for one in self.get_params(ctx) if one.param_type_name == "argument"]
        return ["[OPTIONS]", *(one.metavar or str(one.name).upper() for one in arguments)]

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = self.make_parser(ctx).parse_args(list(args))[2]
        for one in dict.fromkeys(given):
            if given.count(one) > 1 and not (one.multiple or getattr(one, "is_flag", False)):
                say(f"{one.opts[0]} is given {given.count(one)} times, and only the last counts.", sys.stderr)
        return super().parse_args(ctx, args)

    def get_help(self, ctx: Any) -> str:
        return re.sub(r" <(str|path|list\[\w+\])>", lambda found: " " * len(found[0]), super().get_help(ctx))


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"narrows {metadata.version('narrows')}")
        raise typer.Exit


def _narrows(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Walk a Unitree A1 through narrow gaps, in simulation or on the robot."""


def _interrupt_on_signals() -> None:
    """`kill` and a closed terminal end a run as tidily as Ctrl-C does, unless `nohup` has said otherwise."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell script starts its background jobs deaf to it
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)
