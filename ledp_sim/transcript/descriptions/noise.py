"""The noise of threshold rounds, in words."""

from fractions import Fraction

from ledp_sim.datatypes.parameters import parameters_of
from ledp_sim.datatypes.words import describe_call
from ledp_sim.randomizers.broken import BrokenNoise
from ledp_sim.randomizers.custom import CustomNoise
from ledp_sim.randomizers.fresh import FreshNoise
from ledp_sim.randomizers.geometric import GeometricNoise
from ledp_sim.randomizers.hazard import HazardNoise
from ledp_sim.randomizers.laplace import LaplaceNoise
from ledp_sim.randomizers.none import NoNoise
from ledp_sim.randomizers.randomizer import Randomizer
from ledp_sim.randomizers.stepped import SteppedNoise

CLAIMED = ", at a cost that its author claims"


def noise_in_words(noise: Randomizer) -> str:
    match noise:
        case NoNoise():
            return "no noise"
        case LaplaceNoise():
            rate = noise.epsilon / noise.sensitivity
            return _above_threshold("Laplace", rate / 2, rate / 4)
        case GeometricNoise():
            return _above_threshold("geometric", noise.threshold, noise.query)
        case HazardNoise():
            scales = f"{scale_in_words(noise.late)} late and {float(1 / noise.early):.4g} early"
            otherwise = f"; otherwise {noise_in_words(noise.settle)}" if noise.settle else ""
            return f"capped hazard of {scales}, on a new highest threshold{otherwise}"
        case FreshNoise():
            scale = float(1 / noise.epsilon)
            return f"fresh discrete Laplace noise of scale {scale:,.6g} each round"
        case SteppedNoise():
            strides = f"for strides of at least {noise.stride}"
            return f"one discrete Laplace offset of {scale_in_words(noise.offset)}, {strides}"
        case BrokenNoise():
            return f"BROKEN AboveThreshold ({noise.flaw})"
        case CustomNoise():
            return describe_call(noise.name, noise.parameters) + CLAIMED
    return describe_call(type(noise).__name__, parameters_of(noise))


def scale_in_words(parameter: Fraction) -> str:
    return f"scale {float(1 / parameter):.4g}"


def _above_threshold(law: str, offset: Fraction, fresh: Fraction) -> str:
    scales = f"of {scale_in_words(offset)} once, and of {scale_in_words(fresh)} each round"
    return f"AboveThreshold with {law} noise {scales}"
