"""From a raw chromatography or mass-spectrometry file to an answer a laboratory can defend.

The names in `__all__` are the public interface; the modules beneath are not. Each is imported on first use, from
where `__init__.pyi` says.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
