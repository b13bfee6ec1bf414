"""What `describe` says of a noise, a query or an outcome."""

from ledp_sim.randomizers.randomizer import Randomizer
from ledp_sim.transcript.descriptions.noise import noise_in_words
from ledp_sim.transcript.descriptions.outcomes import description_of_outcome
from ledp_sim.transcript.descriptions.queries import description_of_query
from ledp_sim.transcript.outcomes import Outcome
from ledp_sim.transcript.queries.query import Query


def describe(thing: Randomizer | Query | Outcome) -> str:
    if isinstance(thing, Randomizer):
        return noise_in_words(thing)
    if isinstance(thing, Query):
        return description_of_query(thing).words
    return description_of_outcome(thing).words
