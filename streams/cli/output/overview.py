"""Prints the list of commands in plain text.

Typer's own help loads Rich with a Markdown parser and a syntax highlighter, which doubles the time that it takes.
"""

from collections import defaultdict
from typing import Any

import typer
from typer.core import TyperGroup


class Overview(TyperGroup):
    """The top-level command group, whose help is printed without Rich."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        """Print the help at once, as Typer's own method does: a call with no arguments relies on that."""
        page = ctx.make_formatter()
        self.format_usage(ctx, page)
        self.format_help_text(ctx, page)
        self.format_options(ctx, page)
        self.format_epilog(ctx, page)
        typer.echo(page.getvalue(), nl=False)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        panels: dict[str, list[tuple[str, str]]] = defaultdict(list)
        width = max(map(len, self.commands))
        for name, command in self.commands.items():
            summary = (command.help or "").partition("\n")[0]
            panels[getattr(command, "rich_help_panel", "Commands")].append((name.ljust(width), summary))
        for title, rows in panels.items():
            with formatter.section(typer.style(title, bold=True)):
                formatter.write_dl(rows)
