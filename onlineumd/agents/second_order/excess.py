"""What the second-order algorithms share: each expert's regret in one round."""

from onlineumd._kernel.elementary import EPSILON
from onlineumd._kernel.jit import kernel
from onlineumd._kernel.lanes import Number, Vector, absolute, where
from onlineumd._kernel.reductions import sup_norm
from onlineumd.agents.setting import Setting
from onlineumd.errors import InputError
from onlineumd.geometry.domains import is_plain_simplex


@kernel
def excess(out: Vector, loss: Vector, incurred: Number) -> Number:
    """Write r = ⟨p, ℓ⟩ − ℓ, and return the size of the rounding in it.

    What is only rounding becomes 0, since these algorithms would magnify it without limit.
    """
    noise = (8 + len(loss)) * EPSILON * sup_norm(loss)
    for i in range(len(out)):
        out[i] = where(absolute(incurred - loss[i]) > noise, incurred - loss[i], 0.0)
    return noise


def require_plain_simplex(agent: object, setting: Setting) -> None:
    if not is_plain_simplex(setting.domain):
        raise InputError(f"{agent} needs a simplex with no floor or cap, not {setting.domain}")
