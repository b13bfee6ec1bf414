"""The version of ledp-sim, and that of the transcripts it writes."""

from typing import Final

__version__ = "0.2.0"
FORMAT_VERSION: Final = 2
