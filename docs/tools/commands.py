"""The command reference, as Markdown, from the same texts that `--help` prints."""

import inspect
import re
from collections import Counter
from collections.abc import Iterator

from typer import Context
from typer.main import get_command

from ledp_sim.cli.app import app

Group = tuple[str, tuple[tuple[str, str], ...]]  # A heading, and each option with its text.
_LEAST_SHARED = 4  # A shorter group is easier to read again than to look up.


def command_reference() -> str:
    commands = get_command(app).commands
    groups = {name: groups_of(command) for name, command in commands.items()}
    uses = Counter(group for each in groups.values() for group in each)
    shared = [group for group, n in uses.items() if n > 1 and len(group[1]) >= _LEAST_SHARED]
    lines = []
    for name, command in commands.items():
        usage = " ".join(command.collect_usage_pieces(Context(command)))
        examples = (f"ledp-sim {each}" for each in command.pages[name].examples)
        lines += [f"## {name}", prose(inspect.cleandoc(command.help)), f"`ledp-sim {name} {usage}`"]
        lines.append("\n".join(["```sh", *examples, "```"]))
        lines += [table(group) for group in groups[name] if group not in shared]
        if links := [link(group, shared) for group in groups[name] if group in shared]:
            lines.append(f"It also takes these options: {'; '.join(links)}.")
    lines.append("## Options that several commands share")
    for number, group in enumerate(shared):
        lines += [f"(shared-options-{number})=\n### {group[0]}", table(("Option", group[1]))]
    return "\n\n".join(lines)


def groups_of(command) -> list[Group]:
    groups: dict[str, list[tuple[str, str]]] = {}
    for heading, name, text in command.rows():
        groups.setdefault(heading, []).append((name, text))
    return [(heading, tuple(rows)) for heading, rows in groups.items()]


def link(group: Group, shared: list[Group]) -> str:
    return f"[{group[0].lower()}](#shared-options-{shared.index(group)})"


def table(group: Group) -> str:
    def rows() -> Iterator[str]:
        yield f"| {group[0]} | Meaning |\n| --- | --- |"
        for name, text in group[1]:
            yield "| `{}` | {} |".format(name.replace("|", r"\|"), prose(text))

    return "\n".join(rows())


def prose(text: str) -> str:
    """Help is plain text. Keep it so, but set its flags as code."""
    return re.sub(r"--[a-z][a-z-]*", r"`\g<0>`", re.sub(r"[\\`*_<>|\[\]]", r"\\\g<0>", text))
