"""The algorithms, and what they are made of. `__init__.pyi` lists the built-in agents.

`umd` is the paper's algorithm, and `wrappers` has the parts that go around it. The other four
folders are the families of algorithms. The files here say what an agent is: `base.py` to a user,
and `contracts.py` to the loop.
"""

from onlineumd._support.lazy import exports

__getattr__ = exports(globals())
