"""Fixtures, and the rule that firmware only runs cut off from the network."""

import os
from collections.abc import Iterator
from pathlib import Path

import pytest
from harness import isolation
from harness.crew import Crew
from harness.daemon import Daemon
from harness.firmware import AUTOPILOTS, VARIABLES, Firmware
from harness.measure import FIGURES
from harness.pilot import Pilot
from harness.tap import Tap


def missing_firmware() -> list[str]:
    return [VARIABLES[autopilot] for autopilot in AUTOPILOTS if not os.environ.get(VARIABLES[autopilot])]


def pytest_sessionfinish(session: pytest.Session) -> None:
    """A run of the firmware suite in which nothing flew has not passed."""
    if session.config.getoption("markexpr") == "firmware" and len(missing_firmware()) == len(AUTOPILOTS):
        session.exitstatus = pytest.ExitCode.NO_TESTS_COLLECTED


def pytest_terminal_summary(terminalreporter: pytest.TerminalReporter, config: pytest.Config) -> None:
    for report in terminalreporter.getreports("passed") + terminalreporter.getreports("xfailed"):
        for line in report.capstdout.splitlines():
            if line.startswith(FIGURES):
                terminalreporter.write_line(f"{report.head_line}: {line.removeprefix(FIGURES)}")
    if config.getoption("markexpr") != "not firmware":
        for variable in missing_firmware():
            terminalreporter.write_line(f"NOT TESTED: {variable} does not name a simulator", yellow=True)


@pytest.fixture
def daemon(tmp_path: Path) -> Iterator[Daemon]:
    """A daemon that has yet to be started."""
    daemon = Daemon(tmp_path)
    yield daemon
    daemon.stop()


@pytest.fixture(params=AUTOPILOTS)
def firmware(request: pytest.FixtureRequest, tmp_path: Path) -> Iterator[Firmware]:
    """Each autopilot's simulator in turn, not yet started."""
    variable = VARIABLES[request.param]
    if not os.environ.get(variable):
        pytest.skip(f"{variable} is not set")
    assert isolation.is_isolated(), "the simulators listen on every interface, so they need a namespace"
    firmware = Firmware(request.param, Path(os.environ[variable]).resolve(), tmp_path / "firmware")
    yield firmware
    firmware.stop()


@pytest.fixture
def pilot(firmware: Firmware) -> Iterator[Pilot]:
    """The pilot's ground station, on a port of its own."""
    pilot = Pilot(firmware.autopilot)
    yield pilot
    pilot.close()


@pytest.fixture
def crew(firmware: Firmware, pilot: Pilot, daemon: Daemon) -> Crew:
    return Crew(firmware, pilot, daemon)


@pytest.fixture
def tap(firmware: Firmware) -> Iterator[Tap]:
    tap = Tap()
    yield tap
    tap.close()
