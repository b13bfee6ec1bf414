"""Help pages: what a command does, an example, and then its own options in groups."""

from collections.abc import Iterable, Sequence
from typing import Any

from typer.core import TyperCommand, TyperGroup

from ledp_sim.cli.pages import COMMANDS

_NAME_COLUMN = 24  # The width of the options' names. A longer one gets a line to itself.


def _write_examples(formatter: Any, examples: Iterable[str]) -> None:
    with formatter.section("For example"):
        for example in examples:
            formatter.write(f"  ledp-sim {example}\n")


def _write_groups(formatter: Any, rows: Sequence[tuple[str, str, str]]) -> None:
    """Each row has a group, a name and a text. All groups get the same column widths."""
    width = max(len(name) for _, name, _ in rows if len(name) <= _NAME_COLUMN)
    for heading in dict.fromkeys(group for group, _, _ in rows):
        entries = [(name.ljust(width), text) for group, name, text in rows if group == heading]
        with formatter.section(heading):
            formatter.write_dl(entries, col_max=width)


def _row(parameter: Any, text: str) -> tuple[str, str, str]:
    if parameter.param_type_name == "argument":
        return "Arguments", parameter.metavar.strip("[]"), text
    # Only the first spelling is shown. The others stay accepted.
    name = ", ".join([parameter.opts[0], *parameter.secondary_opts])
    if not parameter.is_flag:
        name += f" {parameter.metavar}"
    return parameter.rich_help_panel or "Options", name, text


class Command(TyperCommand):
    pages = COMMANDS

    def format_help(self, ctx: Any, formatter: Any) -> None:
        formatter.write_text(self.help)
        _write_examples(formatter, self.pages[str(self.name)].examples)
        formatter.write_paragraph()
        self.format_usage(ctx, formatter)
        _write_groups(formatter, self.rows())

    def rows(self) -> list[tuple[str, str, str]]:
        """The group, name and text of each argument and option, for the help and the manual."""
        reworded = self.pages[str(self.name)].reworded
        texts = {each: reworded.get(str(each.name), vars(each)["help"]) for each in self.params}
        rows = [_row(parameter, text) for parameter, text in texts.items() if text]
        return sorted(rows, key=lambda row: row[0] != "Arguments")

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = (each for each in self.params if each.param_type_name == "argument")
        return [*(str(each.metavar) for each in arguments), "[OPTIONS]"]


class Commands(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        formatter.write_text(self.help)
        _write_examples(formatter, ["demo", "run karate --epsilon 2", "run --help", "--version"])
        rows = [
            (COMMANDS[name].group, name, str(command.help).partition("\n")[0])
            for name, command in self.commands.items()
        ]
        _write_groups(formatter, rows)
