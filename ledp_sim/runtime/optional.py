"""Packages that come with an extra."""

import importlib
from typing import Any

from ledp_sim.errors import InputError


def require(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"This needs {module.partition('.')[0]}, from ledp-sim's extra '{extra}'. "
            f'In the ledp-sim folder, run: pip install ".[{extra}]"'
        ) from None
