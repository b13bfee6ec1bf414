"""A transcript's rounds in the terminal: all of them in a short table, or one in full."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, TypeAlias

from ledp_sim.cli.printing import print_fields, print_json, print_table, print_text
from ledp_sim.cli.summaries import print_summary
from ledp_sim.curator.rounds import RoundDescription, RunDescription, queries_in_words
from ledp_sim.datatypes.text import first_few
from ledp_sim.datatypes.words import span
from ledp_sim.transcript.rounds import round_table
from ledp_sim.transcript.summary import summarize
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.transcript.walking import placed_round

_Part: TypeAlias = list[RoundDescription]
_TABLE_ROWS = 13
_LONGEST_BAR = 10  # Characters.


def show_all(transcript: Transcript, *, json: bool) -> None:
    run = RunDescription(transcript)
    figures = summarize(transcript) | {"origin": run.protocol and run.protocol.origin()}
    if json:
        rows = zip(round_table(transcript.board), run.all_rounds, strict=True)
        table = [row | {"finished": each.finished, "active": each.active} for row, each in rows]
        print_json(figures | {"complete": transcript.complete, "per_round": table})
        return
    print_summary(figures, transcript)
    for part, rounds in itertools.groupby(run.all_rounds, lambda each: each.run):
        print()
        if transcript.board.stages:
            print_text(part.heading)
        _print_rounds(part, list(rounds))


def _split_rounds(rounds: _Part) -> list[_Part]:
    """One part for each group or phase. If that makes too many, neighbouring parts are merged."""

    def group_of(each: RoundDescription) -> int:
        """A round without a group gets a negative number of its own."""
        rung = each.rung
        return -each.record.round if rung is None or rung.group is None else rung.group

    def is_quiet(part: _Part) -> bool:
        return all(each.rung and not each.finished for each in part)

    parts = [list(part) for _, part in itertools.groupby(rounds, group_of)]
    if len(parts) > _TABLE_ROWS and any(each.finished for each in rounds):
        # First merge the parts without stops, which say least.
        merged = []
        for quiet, alike in itertools.groupby(parts, is_quiet):
            if quiet:
                merged.append(list(itertools.chain(*alike)))
            else:
                merged.extend(alike)
        parts = merged
    size = math.ceil(len(parts) / _TABLE_ROWS)
    return [list(itertools.chain(*parts[i : i + size])) for i in range(0, len(parts), size)]


def _print_rounds(run: RunDescription, rounds: _Part) -> None:
    parts = _split_rounds(rounds)
    stopped = [sum(each.finished for each in part) for part in parts]
    # For each column about the ladder: its title, and the field of a rung that it shows.
    fields = {"group": "group", "levels": "level"} if run.ladder.of_levels else {"phase": "group"}
    fields = fields if run.ladder.rungs else {}
    has_stops = any(each.decides for each in rounds)

    def cells(part: _Part, stops: int) -> Iterator[str]:
        rungs = [each.rung for each in part if each.rung]
        for field in fields.values():
            ends = [getattr(rungs[end], field) for end in (0, -1)] if rungs else ["", ""]
            yield "all" if None in ends else span(*ends)
        yield span(part[0].number, part[-1].number)
        yield from (queries_in_words(part), f"{part[0].asked:,}")
        if has_stops:
            yield from (f"{stops:,}", "#" * math.ceil(_LONGEST_BAR * stops / max(*stopped, 1)))

    header = [*fields, "rounds", "query", "answered", *(["stopped", ""] if has_stops else [])]
    rows = map(list, map(cells, parts, stopped))
    print_table(header, rows, left=[header.index("query"), len(fields) + 4])


def _place_on_ladder(described: RoundDescription) -> dict[str, Any]:
    run, rung = described.run, described.rung
    if rung is None:
        return dict.fromkeys(["level", "group"]) if run.ladder.of_levels else {}
    if not run.ladder.of_levels:
        return {"phase": rung.group}
    every = list(range(run.board.lanes))
    return {"level": rung.level, "group": every if rung.group is None else rung.group}


def show_round(transcript: Transcript, number: int, *, json: bool) -> None:
    expanded, rounds = transcript.expand(number), RunDescription(transcript).all_rounds
    described, board = rounds[number - 1], transcript.board
    among, place = placed_round(board, number).place(board), _place_on_ladder(described)
    if json:
        print_json(among | place | expanded._asdict())
        return
    if stage := among.get("stage"):
        place = {"stage": f"{stage}, its round {described.record.round:,}"} | place
    cost, spent = expanded.privacy_parameters.values()
    privacy = "none: not private"
    if cost is not None:
        privacy = f"epsilon {cost:g}, of which {round(spent or 0, 9):g} is newly spent"
    title = f"Round {number:,} of {len(rounds):,}"
    print(title if transcript.complete else f"{title} (incomplete)")
    shown = {key: "all at once" if isinstance(at, list) else at for key, at in place.items()}
    shown["parties"] = f"{len(expanded.parties):,} asked: {first_few(expanded.parties)}"
    shown |= {"randomizer": expanded.randomizer, "privacy parameters": privacy}
    print_fields((name, value) for name, value in shown.items() if value is not None)
    outputs = described.run.outputs_in_words(described)
    print_fields(itertools.zip_longest(["outputs"], outputs, fillvalue=""))
