import importlib
import time
from pathlib import Path

import psutil
import pytest


@pytest.fixture
def eventually():
    def wait(condition, timeout_s=30):
        deadline_s = time.monotonic() + timeout_s
        while not condition():
            assert time.monotonic() < deadline_s, "it never came true"
            time.sleep(0.01)

    return wait


@pytest.fixture
def has_ended():
    def look(pid):
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return look


@pytest.fixture
def hosted(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)
    return importlib.import_module("hosted")
