"""Plan overloaded wireless networks: who is served, by which AP, and at what power.

Names load on first use, so that `apportion --help` waits for neither NumPy nor Numba.
"""

import lazy_loader

__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name != "__version__"]
