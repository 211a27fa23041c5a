"""The command line in a process of its own."""

import os
import subprocess
import sys

import pytest

posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX limits and locks")


def command(*arguments, stdin=None, capped=False, **variables):
    def cap():
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))

    return subprocess.run(
        [sys.executable, "-m", "onlineumd", *arguments],
        input=stdin,
        capture_output=True,
        env=os.environ | variables,
        preexec_fn=cap if capped else None,
        timeout=240,
    )
