"""One look for all figures: readable in print, in grey, and by colour-blind readers."""

import os
import sys
from contextlib import suppress
from typing import Any

from ledp_sim.runtime.optional import require

# Okabe and Ito's palette.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
STYLE: dict[Any, Any] = {
    "font.size": 11,
    "axes.titlesize": 11,
    "figure.constrained_layout.wspace": 0.05,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "text.parse_math": False,  # A dollar sign in a file name is just that.
    "text.usetex": False,
    "pdf.fonttype": 42,
}


def import_matplotlib() -> None:
    """Files need no backend, and one that a notebook has named may not be installed here."""
    backend = None if "matplotlib" in sys.modules else os.environ.pop("MPLBACKEND", None)
    try:
        matplotlib = require("matplotlib", "plot")
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend
    if backend:
        with suppress(ValueError):
            matplotlib.rcParams["backend"] = backend
