"""What all tests share."""

from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from odepbench.app.cli import main

# The same examples on every run, and no limits on time, which a loaded machine would miss.
settings.register_profile(
    "steady", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("steady")


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def odep(capsys):
    """Run the command in this process. An error that would show a traceback fails the test."""

    def run(*arguments):
        with pytest.raises(SystemExit) as exit_info:
            main([str(argument) for argument in arguments])
        return Outcome(int(exit_info.value.code or 0), *capsys.readouterr())

    return run
