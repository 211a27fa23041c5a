"""The built-in environments. `__init__.pyi` lists them, and each is imported on first use.

The list also has the tasks on tables of data, which lie in `simulation/tasks` and in `apps`.
"""

from onlineumd._support.lazy import exports

__getattr__ = exports(globals())
