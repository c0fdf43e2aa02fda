"""Segment Routing policies between YANG, BGP and management protocols, by Segment List ID.

`__init__.pyi` lists the whole public interface; every submodule is private. Names are imported on
first use, so that checking a file does not load SSH.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
