"""Writing a small table, and reading it back."""

from pathlib import Path
from unittest import mock

import numpy as np

import onlineumd as ou
from onlineumd.tables.formats import bulk, text

RISING = [[100, 50], [110, 50], [121, 50]]


def lines(text):
    return text.replace(" / ", "\n") + "\n"


def read(content, name="table.csv", **options):
    """Through the parser for small files, and through that for large ones, which must agree."""
    Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    outcomes, piece = [], max(12, len(content) // 4)
    for threshold in (np.inf, 0):
        with mock.patch.object(text, "_LARGE", threshold), mock.patch.object(bulk, "_PIECE", piece):
            try:
                table = ou.read_table(name, **options)
                outcomes.append((table.values.tolist(), table.names, table.labels))
            except ou.InputError as error:
                outcomes.append(str(error))
    assert outcomes[0] == outcomes[1]
    if isinstance(outcomes[0], str):
        raise ou.InputError(outcomes[0])
    return table
