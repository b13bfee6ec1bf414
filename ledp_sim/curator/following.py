"""Running a protocol beside a curator who claims to run it, to have its code for each round."""

from ledp_sim.curator.curator import Curator, NextStep
from ledp_sim.curator.settings import ProtocolLike, choose_protocol
from ledp_sim.datatypes.words import describe_call
from ledp_sim.errors import TranscriptError
from ledp_sim.transcript.queries import AnyQuery
from ledp_sim.transcript.records import Header, Result, Round, Stage
from ledp_sim.usercode.blame import blaming


class Follower:
    """A claimed cost holds only for the fields that `run` gives, so nobody else may choose them."""

    _curator: Curator

    def __init__(self, protocol: ProtocolLike) -> None:
        self._protocol = choose_protocol(protocol)

    def start(self, header: Header) -> None:
        """Raises TranscriptError unless the run has this protocol and these parameters."""
        protocol = choose_protocol(self._protocol, epsilon=header.epsilon)
        with blaming(protocol.run):
            self._curator = Curator.replaying(protocol, header)
        own = self._curator.header
        if (header.protocol, header.parameters) != (own.protocol, own.parameters):
            theirs, ours = (describe_call(each.protocol, each.parameters) for each in (header, own))
            raise TranscriptError(f"the run is of {theirs:.200}, and its owner named {ours}")

    def next(self, found: AnyQuery | Stage | Result) -> NextStep:
        """What the protocol does where the curator has done this. Then `post` any round."""
        with blaming(self._protocol.run):
            step = self._curator.next(beside=found)
            if isinstance(step, Stage | Result) and step == found:
                self._curator.record(step)
            return step

    def post(self, record: Round) -> None:
        with blaming(self._protocol.run):
            self._curator.record(record)
