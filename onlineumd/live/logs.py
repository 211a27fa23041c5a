"""The log in a file, a frame or a store."""

from typing import Any

from onlineumd.storage.stores.locations import is_store
from onlineumd.storage.stores.log import read_store
from onlineumd.tables.bandit_logs.reader import Log, LogColumns, read_log


def open_log(source: Any, columns: LogColumns) -> Log:
    return read_store(source, columns) if is_store(source) else read_log(source, columns)
