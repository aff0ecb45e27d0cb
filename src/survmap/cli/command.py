"""What every command has: options in groups in its help, and file names that a shell completes."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import click
import cloup
from click.shell_completion import CompletionItem


class _FileName(click.types.StringParamType):
    """Unlike click.Path it checks nothing, since each reader and writer has better messages."""

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        return [CompletionItem(incomplete, type="file")]


class _Command(cloup.Command):
    def __init__(self, *arguments: Any, **settings: Any) -> None:
        super().__init__(*arguments, **settings)
        for each in self.params:
            if isinstance(each, click.Argument) or each.metavar in ("FILE", "RESULT"):
                each.type = _FileName()

    def format_params(self, ctx: click.Context, formatter: Any) -> None:
        """The command's own options come first. Cloup would put those of no group last."""
        groups = [self.get_default_option_group(ctx), *self.option_groups]
        own, *shared = (self.make_option_group_help_section(group, ctx) for group in groups)
        formatter.write_many_sections([replace(own, heading="Options"), *shared], aligned=False)


def command(epilog: str) -> Callable[[Callable[..., None]], click.Command]:
    return cloup.command(cls=_Command, epilog=epilog)
