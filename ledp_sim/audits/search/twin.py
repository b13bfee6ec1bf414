"""A second run of the protocol beside the first, over the same answers."""

from collections.abc import Generator
from itertools import islice
from typing import Any

import numpy as np

from ledp_sim.audits.chances import chances_under
from ledp_sim.audits.search.probe import Probe
from ledp_sim.audits.verdict import HOLDS, Finding
from ledp_sim.curator.curator import Curator
from ledp_sim.errors import USE_COINS_AND_FIELDS
from ledp_sim.protocols.protocol import Protocol
from ledp_sim.transcript.queries import AnyQuery, ReleaseQuery
from ledp_sim.transcript.records import Result, Stage
from ledp_sim.transcript.refusals import round_name
from ledp_sim.transcript.transcript import Transcript
from ledp_sim.usercode.blame import place_and_cause, place_of


class Twin:
    """It ends if it goes another way."""

    def __init__(self, transcript: Transcript, protocol: Protocol) -> None:
        self._transcript = transcript
        self._curator = Curator.replaying(protocol, transcript.header)
        self._own_queries = self._replay()
        self.finding = HOLDS

    def at(self, probe: Probe) -> Probe | None:
        """Takes it up to the probe's round. That must be the next of the run's own."""
        if not (query := next(self._own_queries, None)):
            return None
        twin = Probe(self._transcript, query, self._curator.board)
        if isinstance(query, ReleaseQuery):
            same = map(np.array_equal, _noise_and_costs(probe), _noise_and_costs(twin))
            if not all(same):
                self._differs(f"asks something else in {round_name(twin.board)}")
                self._own_queries.close()
        return twin if self.finding.holds else None

    def finish(self) -> None:
        next(self._own_queries, None)

    def _replay(self) -> Generator[AnyQuery, None, None]:
        curator = self._curator
        record: Any
        for record in islice(self._transcript, 1, None):
            recorded = getattr(record, "query", record)
            try:
                step = curator.next(beside=recorded)
            except Exception as error:
                return self._differs(f"fails ({place_and_cause(error)})")
            if step != recorded and isinstance(recorded, Result):
                return self._differs("ends with another result")
            if step != recorded:
                return self._differs(f"asks something else in {round_name(curator.board)}")
            if isinstance(step, Stage | Result):
                curator.record(step)
                continue
            if not curator.board.outer:
                yield step
            curator.keeper.add(step, record.answers, record.silent)
        return None

    def _differs(self, what: str) -> None:
        cause = (
            f"{place_of(self._curator.protocol.run)}: given the same answers again, the protocol "
            f"{what}. So it depends on more than its fields and the board: on something that a "
            "randomizer kept of a list, which would be a leak, on random numbers, or on a file "
            f"that has changed. {USE_COINS_AND_FIELDS}"
        )
        self.finding = Finding("undecided", cause)


def _noise_and_costs(probe: Probe) -> tuple[Any, Any]:
    return chances_under(probe.plan.law).rates, probe.plan.own
