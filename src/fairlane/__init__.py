"""Exact multi-path utility max-min fair bandwidth allocation, with a proof.

`__init__.pyi` lists the public names. Each is imported on first use, so that a small job does not
wait for plotting or parsing libraries. Anything not listed there may change.
"""

import lazy_loader

from fairlane.pickles.hook import watch_imports

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

watch_imports()
