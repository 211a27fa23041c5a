"""Whether a logistic fit has no minimiser, since it improves for ever along some direction."""

from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd.solvers.metrics import unit_scales
from onlineumd.solvers.objective import MOST_CURVED


def _pins_every_direction(rows: Any) -> bool:
    """Whether no direction leaves all these rows' margins as they are."""
    if not rows.shape[1] <= min(rows.shape[0], MOST_CURVED):
        return False
    gram = rows.T @ rows
    gram = gram.toarray() if hasattr(gram, "toarray") else gram
    scales = unit_scales(gram.diagonal())
    return bool(np.linalg.eigvalsh(gram / np.outer(scales, scales))[0] > 1e-10)


def separating_columns(rows: Any, labels: Array, sure: Array, ways: Array) -> Array | None:
    """Those of a direction that raises some margin and lowers none, if there is one.

    sure: the rows whose loss is all but 0 at the fit. Only they can be separated.
    ways: for each column, whether its coefficient may fall and whether it may rise without end.
    """
    from scipy import sparse
    from scipy.optimize import linprog

    columns = np.flatnonzero(ways.any(axis=0))
    if not sure.any() or not len(columns) or _pins_every_direction(rows[~sure][:, columns]):
        return None
    margins = sparse.diags(labels) @ sparse.csr_matrix(rows[:, columns])
    sizes = abs(margins).max(axis=0).toarray().ravel()
    margins = margins @ sparse.diags(1 / np.where(sizes > 0, sizes, 1))
    # The direction is rises less falls. The least ℓ₁ norm gives one with few columns.
    margins = sparse.hstack([-margins, margins]).tocsr()
    conditions = sparse.vstack([margins, sparse.csr_matrix(margins[sure].sum(axis=0))])
    wanted = np.append(np.zeros(len(labels)), sure.sum())
    bounds = [(0, None if is_open else 0) for is_open in ways[:, columns].ravel()]
    found = linprog(np.ones(len(bounds)), -conditions, -wanted, bounds=bounds)
    if not found.success:
        return None
    sizes = found.x.reshape(2, -1).sum(axis=0)
    return columns[sizes > 1e-7 * sizes.max()]
