"""No text in the call syntax gives anything but an object or an InputError."""

import contextlib

from hypothesis import given
from hypothesis import strategies as st

import onlineumd as ou
from onlineumd.agents.catalogue import AGENTS, as_agent
from onlineumd.simulation.catalogue import as_environment

atoms = st.sampled_from(
    ["0", "1", "-1", "0.5", "1e999", "9" * 400, "none", "true", "'x'", "da", "[]", "1j", "''"]
)


keys = st.sampled_from(
    ["", "step=", "rule=", "start=", "name=", "means=", "arms=", "domain=", "hint="]
)


names = st.sampled_from(
    [*AGENTS, "bernoulli", "piecewise", "table", "simplex", "box", "inverse_sqrt"]
)


calls = st.recursive(
    atoms,
    lambda inner: (
        st.builds("[{}, {}]".format, inner, inner)
        | st.builds("{}({}{})".format, names, keys, inner)
        | st.builds("{}({}, {}{})".format, names, inner, keys, inner)
    ),
    max_leaves=4,
)


@given(st.lists(calls | st.text("hedg()[],=.'\"-+*1 \\\0\n:py", max_size=12), min_size=9))
def test_any_call_gives_an_object_or_an_input_error(texts):
    for text in texts:
        for build, kind in ((as_agent, ou.Agent), (as_environment, ou.Environment)):
            with contextlib.suppress(ou.InputError):
                assert isinstance(build(text), kind)
