"""Online learning and bandit simulation on unified mirror descent, with every run certified.

The public interface is the names here and in `envs`, `problems` and `methods`. All other modules
are private. `__init__.pyi` lists the names, and each is imported on first use.
"""

from onlineumd._support.lazy import exports

__version__ = "0.4.0"

__getattr__ = exports(globals())
