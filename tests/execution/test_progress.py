"""What a long run says while it runs."""

import time

from onlineumd.execution import progress


def test_a_long_run_says_so_once(caplog):
    tally = progress.Tally(10**12, shown=False)
    tally.add(1)
    tally.warm = tally.warm._replace(time=time.monotonic() - 10)
    tally.add(10**6)
    tally.add(10**6)
    assert caplog.text.count("over an hour: about 115.7 days") == 1
