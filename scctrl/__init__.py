"""Supply chains as python-control systems.

The public names are those in __init__.pyi. Each loads on first use, so that `scctrl --help`
need not import python-control.
"""

import lazy_loader

__version__ = "1.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
