"""Methods for `ou.solve`. An instance also serves as `method=` in `scipy.optimize.minimize`."""

from onlineumd.offline.auto import Auto
from onlineumd.offline.paper import AUMD, UMD, QuasiMonotone
from onlineumd.offline.primal_dual import APDD, IPDD

__all__ = ["APDD", "AUMD", "IPDD", "UMD", "Auto", "QuasiMonotone"]
