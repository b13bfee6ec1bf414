"""How a transcript and a round look in a notebook."""

from collections import defaultdict
from collections.abc import Sequence

from ledp_sim.board import Board
from ledp_sim.datatypes.text import count, figure, output_in_words, shortened
from ledp_sim.pictures.cards import Bars, by_round, card, histogram
from ledp_sim.transcript.descriptions.answers import Output
from ledp_sim.transcript.outcomes import Cores, Outcome, Values
from ledp_sim.transcript.queries import Bits, Stops
from ledp_sim.transcript.queries.numbers import NumbersQuery
from ledp_sim.transcript.records import Round

_MOST_NAMED = 12
_LONGEST = 30  # Characters, of a label or an answer.


def charts_of(board: Board, outcome: Outcome | None) -> list[Bars]:
    charts = [by_round("Vertices that answered", board.asked)] if board.rounds else []
    if isinstance(outcome, Cores):
        charts.append(histogram("Vertices by estimated core number", outcome.estimates))
    elif isinstance(outcome, Values):
        charts.append(histogram(f"Vertices by {outcome.name}", outcome.values))
    return charts


def _listed(items: Sequence[object]) -> str:
    shown = ", ".join(shortened(str(each), 2 * _LONGEST) for each in items[:_MOST_NAMED])
    more = len(items) - _MOST_NAMED
    return f"{shown} and {more:,} more" if more > 0 else shown or "nobody"


def tuple_card(
    parties: Sequence[str], randomizer: str, spent: float | None, outputs: Sequence[Output]
) -> str:
    facts = {
        "parties": count(len(parties), "vertex", "vertices"),
        "randomizer": randomizer,
        "newly spent": "no guarantee" if spent is None else f"epsilon {figure(spent)}",
    }
    if all(said in ("stay", "stop", "silent") for said in outputs):
        who = defaultdict(list)
        for party, said in zip(parties, outputs, strict=True):
            who[str(said)].append(party)
        facts |= {f"{len(who[said]):,} {said}": _listed(who[said]) for said in sorted(who)[::-1]}
    else:
        pairs = zip(parties, outputs, strict=True)
        facts["outputs"] = _listed([f"{v}: {output_in_words(said, _LONGEST)}" for v, said in pairs])
    numbers = [said for said in outputs if isinstance(said, int | float)]
    return card("A round", facts, [histogram("Vertices by answer", numbers)] if numbers else [])


def record_card(record: Round) -> str:
    """A record knows its vertices by number alone."""
    number, query, answers, silent = record.round, record.query, record.answers, record.silent
    facts: dict[str, object] = {"query": query.describe()}
    charts = []
    if isinstance(answers, Stops):
        facts["stop, by number"] = _listed(sorted(frozenset().union(*answers.sets)))
    elif isinstance(answers, Bits):
        facts["answers"] = count(sum(map(bool, answers.rows)), "row of bits", "rows of bits")
    else:
        assert isinstance(query, NumbersQuery)
        facts["answers"] = f"{len(answers.array):,}"
        if answers.array.size:
            charts = [histogram("Numbers published", query.layout.from_steps(answers.array))]
    facts["silent, by number"] = _listed(silent) if silent else None
    facts["with labels"] = f"transcript.expand({number})"
    return card(f"Round {number:,}", facts, charts)
