"""No grid of cells gives anything but a table or an InputError."""

import contextlib
from pathlib import Path

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import onlineumd as ou

WORDS = "|1|2.5|NA|a|date|year|2024|2024-01-02|2024-01-01|3/4/24|Q1|5%|$3|True|#|9:00|MW|id|1e400"


cells = st.sampled_from(WORDS.split("|"))


@given(st.lists(st.lists(st.lists(cells, min_size=1, max_size=4), max_size=5), min_size=5))
def test_any_grid_gives_a_table_or_an_input_error(grids):
    for grid in grids:
        Path("t.csv").write_text("\n".join(map(",".join, grid)))
        with contextlib.suppress(ou.InputError):
            assert np.isfinite(ou.read_table("t.csv").values).all()
        with contextlib.suppress(ou.InputError):
            assert ou.envs.Experts("t.csv", "t.csv", target=-1).horizon
