"""What tells two copies of ledp-sim apart when they have the same version number."""

import hashlib
from pathlib import Path

_SOURCES = sorted(Path(__file__).parents[2].rglob("*.py"), key=Path.as_posix)
FINGERPRINT = hashlib.sha256("".join(p.read_text("utf-8") for p in _SOURCES).encode()).hexdigest()
