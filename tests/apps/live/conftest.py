import os
import time
import uuid
from pathlib import Path

import pytest

from onlineumd.apps.live.stores import database


@pytest.fixture
def postgres():
    """The URL of an empty schema. `.ci/postgres` starts a server."""
    url = os.environ.get("ONLINEUMD_TEST_POSTGRES")
    if not url:
        pytest.skip("ONLINEUMD_TEST_POSTGRES names no server")
    psycopg = pytest.importorskip("psycopg")
    schema = f"test_{uuid.uuid4().hex}"
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(f"CREATE SCHEMA {schema}")
    return f"{url}?options=-csearch_path%3D{schema}&application_name={schema}"


@pytest.fixture(params=["sqlite", "postgres"])
def store(request):
    if request.param == "postgres":
        return request.getfixturevalue("postgres")
    return str(Path("the agent?.db").absolute())


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(database, "PATIENCE", 0.3)


@pytest.fixture
def clock(monkeypatch):
    """Seconds that a test can add to the time, except on a database server."""
    real, ahead = time.time, [0.0]
    monkeypatch.setattr(time, "time", lambda: real() + ahead[0])
    return ahead
