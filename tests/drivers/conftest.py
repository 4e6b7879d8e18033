import time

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
