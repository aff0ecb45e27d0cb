"""The survmap command: parsing and printing only."""

import atexit
import gc
import importlib
import os
import sys
import traceback
from itertools import pairwise
from typing import Any

import click

from survmap.cli import analyses, answers, campaigns, conversions, options
from survmap.cli.console import BAD_INPUT, CRASHED, INTERRUPTED, messages_on_stderr, say, say_held
from survmap.formats.outputs import discard_rest
from survmap.formats.project.from_toml import is_project_file, read_project
from survmap.model.errors import SurvmapError
from survmap.planning.user_solvers import Crash


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def main(self, *arguments: Any, **settings: Any) -> Any:
        atexit.register(gc.freeze)  # Or Python spends half a second looking for garbage as it exits.
        try:
            return super().main(*arguments, **settings)
        except OSError as error:  # Click could not print its help.
            discard_rest(sys.stdout)
            say(f"error: standard output: {error.strerror or error}", err=True)
            sys.exit(BAD_INPUT)

    def resolve_command(self, ctx: click.Context, args: list[str]) -> Any:
        """A project file's settings are the defaults of the command's flags."""
        for before, word in pairwise(args):
            if is_project_file(word) and os.path.isfile(word) and before not in ("-o", "--output"):
                ctx.default_map = {args[0]: read_project(word)[1]}
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with messages_on_stderr():
                return super().invoke(ctx)
        except SurvmapError as error:
            first, *rest = error.args or [""]
            say(f"error: {first}", *(f"  {line}" for line in rest), err=True)
            ctx.exit(BAD_INPUT)
        except MemoryError:
            say("error: there is not enough memory for this problem", err=True)
            ctx.exit(BAD_INPUT)
        except KeyboardInterrupt:
            say("interrupted", err=True)
            ctx.exit(INTERRUPTED)
        except Crash as crash:
            say(*crash.args, "error: your solver crashed", err=True)
            ctx.exit(BAD_INPUT)
        except (click.ClickException, click.exceptions.Exit):
            raise
        except Exception as error:
            if isinstance(error, OSError) and traceback.extract_tb(error.__traceback__)[-1].name == "echo":
                raise
            say(
                *traceback.format_exc().splitlines(),
                "error: survmap crashed, so there is no verdict",
                err=True,
            )
            ctx.exit(CRASHED)
        finally:
            say_held()


@click.group(
    cls=_Commands,
    commands=[
        conversions.init, answers.solve, answers.verify, answers.repair, analyses.traffic,
        analyses.availability, analyses.demands, analyses.maintenance,
        conversions.convert, conversions.generate,
        conversions.report, conversions.export, conversions.model, campaigns.compare, campaigns.methods,
    ],
    epilog=options.example(f"solve {options.GERMANY} --report plan.html"),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)  # fmt: skip
@click.version_option(package_name="survmap")
def main() -> None:
    """Route IP links over a fiber plant so that the IP network survives failures.

    Exit codes: 0 survivable, 1 unknown or not survivable, 2 bad input, 3 proved infeasible, 70 a crash.
    """
    _load_igraph_without_plotting()


def _load_igraph_without_plotting() -> None:
    """igraph imports Matplotlib wherever it is installed, which would add half a second to each command."""
    if "matplotlib" not in sys.modules:
        sys.modules["matplotlib"] = None  # type: ignore[assignment]
        try:
            importlib.import_module("igraph")
        finally:
            del sys.modules["matplotlib"]
