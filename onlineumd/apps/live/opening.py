"""The log in a file, a frame or a store."""

from typing import Any

from onlineumd.apps.live.logs.reader import Log, LogColumns, read_log
from onlineumd.apps.live.stores.locations import is_store
from onlineumd.apps.live.stores.log import read_store


def open_log(source: Any, columns: LogColumns) -> Log:
    return read_store(source, columns) if is_store(source) else read_log(source, columns)
