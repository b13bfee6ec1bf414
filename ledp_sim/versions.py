"""The version of ledp-sim, and those of the transcripts that it writes."""

from typing import Final

__version__ = "0.3.0"
FORMAT_VERSION: Final = 4
FIRST_VERSION_WITH_STAGES: Final = 4
# Our own protocols use nothing newer, so older releases can read their transcripts.
BUILT_IN_FORMAT_VERSION: Final = 2
