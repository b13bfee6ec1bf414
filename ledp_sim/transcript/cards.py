"""How a transcript and a round look in a notebook."""

from collections import defaultdict
from collections.abc import Sequence

from ledp_sim.board import Board
from ledp_sim.datatypes.text import count, figure, first_few, output_in_words, shortened
from ledp_sim.pictures.cards import card
from ledp_sim.pictures.charts import Bars, histogram, in_a_row
from ledp_sim.transcript.descriptions.answers import Output
from ledp_sim.transcript.descriptions.outcomes import description_of_outcome
from ledp_sim.transcript.descriptions.queries import description_of_query
from ledp_sim.transcript.outcomes import Outcome
from ledp_sim.transcript.records import Round

_MOST_NAMED = 12
_LONGEST = 30  # Characters, of an answer. A label may have twice as many.


def charts_of(board: Board, outcome: Outcome | None) -> list[Bars]:
    rounds = in_a_row("round", "vertices that answered", board.asked) if board.rounds else None
    result = description_of_outcome(outcome).chart(board) if outcome else None
    return list(filter(None, [rounds, result]))


def _listed(items: Sequence[str]) -> str:
    return first_few(items, lambda item: shortened(item, 2 * _LONGEST), _MOST_NAMED)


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
    return card("A round", facts, [histogram("answer", numbers)] if numbers else [])


def record_card(record: Round) -> str:
    """A record does not know the vertices' labels."""
    query = description_of_query(record.query)
    said = query.form.said(record)
    facts = {
        "query": query.words,
        query.form.noun: f"{len(said):,}",
        "silent": len(record.silent) or None,
        "with labels": f"transcript.expand({record.round})",
    }
    has_numbers = said.size and said.dtype.kind in "if"
    charts = [histogram("number published", said)._replace(y_name="times")] if has_numbers else []
    return card(f"Round {record.round:,}", facts, charts)
