"""Methods for `ou.solve`. An instance also serves as `method=` in `scipy.optimize.minimize`."""

from onlineumd.solvers.auto import Auto
from onlineumd.solvers.paper import AUMD, UMD, QuasiMonotone
from onlineumd.solvers.primal_dual import APDD, IPDD

__all__ = ["APDD", "AUMD", "IPDD", "UMD", "Auto", "QuasiMonotone"]
