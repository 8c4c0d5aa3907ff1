"""Running QGIS's own Python as a child process."""

from __future__ import annotations

import os
import platform
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from qgis.PyQt.QtCore import QCoreApplication, QProcess, QProcessEnvironment

from ...engine.monitor import Monitor
from .requirements import SetupError


class Outcome(NamedTuple):
    lines: list[str]
    failure: str
    """How the process ended, if not well."""


class Interpreter:
    """A Python program. Qt starts it, and so opens no console window on Windows."""

    def __init__(self, program: Path, monitor: Monitor) -> None:
        self.program = program
        self._monitor = monitor

    def run(
        self,
        arguments: Sequence[str],
        search_path: Sequence[str],
        variables: Mapping[str, str] | None = None,
        on_line: Callable[[str], None] | None = None,
        timeout: float = 300,
    ) -> Outcome:
        """Run Python and return its output. It is killed on a cancel, or after ``timeout`` seconds with no output.

        ``search_path`` includes the standard library, which the Python in a macOS bundle does not find by itself.
        """
        process = self._start(arguments, {"PYTHONPATH": os.pathsep.join(search_path), **(variables or {})})
        if not process.waitForStarted(60_000):
            return Outcome([], f"it could not be started ({process.errorString()})")
        process.closeWriteChannel()
        lines = []
        try:
            for line in self._read_lines(process, timeout):
                lines.append(line)
                if on_line:
                    on_line(line)
        except TimeoutError:
            return Outcome(lines, f"it gave no answer for {timeout:g} seconds")
        finally:
            process.kill()
            process.waitForFinished()
        if process.exitStatus() == QProcess.ExitStatus.CrashExit:
            return Outcome(lines, "the process was ended by the system")
        return Outcome(lines, f"the process ended with code {process.exitCode()}" if process.exitCode() else "")

    def _start(self, arguments: Sequence[str], variables: Mapping[str, str]) -> QProcess:
        environment = QProcessEnvironment.systemEnvironment()
        for key, value in {"PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1", **variables}.items():
            environment.insert(key, value)
        process = QProcess()
        process.setProcessEnvironment(environment)
        process.setWorkingDirectory(str(self.program.parent))  # Python imports from there: keep it off the user's files
        process.setProcessChannelMode(QProcess.ProcessChannelMode.MergedChannels)
        process.start(str(self.program), list(arguments))
        return process

    def _read_lines(self, process: QProcess, timeout: float) -> Iterator[str]:
        last_output = time.monotonic()
        running = True
        while running:
            self._monitor.check()
            process.waitForFinished(100)
            running = process.state() != QProcess.ProcessState.NotRunning
            while process.canReadLine() or (not running and process.bytesAvailable()):
                last_output = time.monotonic()
                if line := bytes(process.readLine()).decode("utf-8", "replace").strip():
                    yield line
            if running and time.monotonic() - last_output > timeout:
                raise TimeoutError


def find_interpreter(search_path: Sequence[str], monitor: Monitor) -> Interpreter:
    """Return the first program that answers as the same Python, on the same processor, as this one."""
    probe = "import platform, sys; print(sys.hexversion, platform.machine())"
    programs = candidates(Path(QCoreApplication.applicationDirPath()), Path(sys.executable or "").parent, sys.prefix)
    for program in programs:
        python = Interpreter(program, monitor)
        answer = python.run(["-c", probe], search_path, timeout=60)
        if f"{sys.hexversion} {platform.machine()}" in answer.lines:
            return python
    tried = f" These are other Pythons, or do not start: {', '.join(map(str, programs))}." if programs else ""
    raise SetupError(f"The program of QGIS's own Python was not found in {sys.prefix} or beside QGIS.{tried}")


def candidates(application: Path, executable: Path, prefix: str) -> list[Path]:
    """Return the Python programs in and around these folders, the likeliest first.

    On Windows and macOS ``sys.executable`` is QGIS itself, so it is never run as it stands. A Python in QGIS's own
    folder comes first because Windows gives it the same DLLs.
    """
    home = Path(prefix)
    folders = (application, application / "bin", executable, home, home / "bin", home.parent / "MacOS")
    names = (f"python3.{sys.version_info.minor}", "python3", "python")
    programs = (folder / (name + suffix) for folder in folders for name in names for suffix in (".exe", ""))
    return [program for program in dict.fromkeys(programs) if program.is_absolute() and os.path.isfile(program)]
