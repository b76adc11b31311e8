"""Analyse a host-vector dengue model, fit it to case counts, forecast, and plan control.

``__init__.pyi`` lists the public names; every submodule is private. A name is imported when it is
first used, so that ``import denguekit`` and ``denguekit --help`` are quick.
"""

import lazy_loader

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
