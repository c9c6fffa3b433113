"""Prints the help of groups and commands in plain text.

Typer's own help loads Rich with a Markdown parser and a syntax highlighter, which doubles the time that it takes.
Its newer releases also show Python types, such as `<list[Path]>`, which mean nothing to someone at a shell.
"""

import inspect
import shutil
from collections import defaultdict
from collections.abc import Callable, Iterable
from enum import Enum, EnumType
from typing import Any, Literal, TypeVar, get_args, get_origin

import typer
from typer.core import TyperCommand, TyperGroup

C = TypeVar("C", bound=Callable[..., Any])
Entry = tuple[str, str, str]
"""The title of a section, and the term and description of one line in it."""

_WIDEST = 120


class PlainGroup(TyperGroup):
    """A group of commands, whose help lists them by panel."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        commands = [
            (_panel(command, "Commands"), name.ljust(width), (command.help or "").partition("\n")[0])
            for name, command in self.commands.items()
        ]
        _print_page(self, ctx, "COMMAND ...", commands)


class PlainCommand(TyperCommand):
    """A command, whose help lists its arguments and flags by panel."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        arguments = [each for each in self.params if each.param_type_name == "argument"]
        usage = (_metavar(each) if each.required else f"[{_metavar(each)}]" for each in arguments)
        _print_page(self, ctx, " ".join(usage), [])


class App(typer.Typer):
    """A Typer application whose groups and commands have plain help."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(cls=PlainGroup, no_args_is_help=True, **settings)

    def command(self, name: str | None = None, **settings: Any) -> Callable[[C], C]:
        return super().command(name, cls=PlainCommand, **settings)


def _print_page(command: Any, ctx: Any, usage: str, commands: Iterable[Entry]) -> None:
    """Print the help at once, as Typer's own method does: a call with no arguments relies on that."""
    page = ctx.make_formatter()
    page.width = min(shutil.get_terminal_size().columns, _WIDEST) - 2
    page.write_usage(ctx.command_path, f"[OPTIONS] {usage}".strip())
    _write_paragraph(page, command.help)
    declared = inspect.signature(command.callback).parameters if command.callback else {}
    parameters = sorted(command.get_params(ctx), key=lambda each: each.param_type_name != "argument")
    entries = [_entry(each, declared.get(each.name)) for each in parameters if not each.hidden]
    sections: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for title, term, description in (*entries, *commands):
        sections[title].append((term, description))
    for title, rows in sections.items():
        with page.section(typer.style(title, bold=True)):
            page.write_dl(rows)
    _write_paragraph(page, command.epilog)
    typer.echo(page.getvalue(), nl=False)


def _write_paragraph(page: Any, text: str | None) -> None:
    if text:
        page.write_paragraph()
        with page.indentation():
            page.write_text(inspect.cleandoc(text))


def _entry(parameter: Any, declared: inspect.Parameter | None) -> Entry:
    description = parameter.help or ""
    if parameter.param_type_name == "argument":
        return "Arguments", _metavar(parameter), description
    term = " / ".join((*parameter.opts, *parameter.secondary_opts))
    default = parameter.default.value if isinstance(parameter.default, Enum) else parameter.default
    if not parameter.is_flag:
        term += f" {parameter.metavar or '|'.join(_choices(declared and declared.annotation)) or 'VALUE'}"
    elif default and parameter.secondary_opts:
        default = parameter.opts[0]
    if parameter.required:
        description += " Required."
    elif parameter.show_default and default is not None and default is not False and default != "":
        description += f" Default: {default}."
    return _panel(parameter, "Options"), term, description.strip()


def _choices(annotation: Any) -> list[str]:
    """Return the values of the Literal or Enum within an annotation, if there is one."""
    if get_origin(annotation) is Literal:
        return list(map(str, get_args(annotation)))
    if isinstance(annotation, EnumType):
        return [member.value for member in annotation.__members__.values()]  # type: ignore[var-annotated]
    return [choice for each in get_args(annotation) for choice in _choices(each)]


def _metavar(argument: Any) -> str:
    return str(argument.metavar or argument.name.upper())


def _panel(item: Any, otherwise: str) -> str:
    panel = getattr(item, "rich_help_panel", None)
    return panel if isinstance(panel, str) else otherwise
