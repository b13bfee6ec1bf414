"""Simulate k-core protocols under local edge differential privacy.

The names in `__init__.pyi` are the public interface. The modules behind them may change.
"""

import lazy_loader

# Each name is imported on first use, so that `ledp-sim --help` does not wait for NumPy.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name != "__version__"]
