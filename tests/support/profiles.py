"""A new user's QGIS: a fresh profile, a Python that lacks packages, and the programs that run in them."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

from checkout import ROOT

PYTHON = "/usr/bin/python3"


def profile(home, **variables):
    """A fresh profile with the plugin enabled: its plugins folder, and the environment that uses it."""
    (home / "profiles/default/QGIS").mkdir(parents=True)
    (home / "profiles/default/QGIS/QGIS3.ini").write_text("[PythonPlugins]\nisopach=true\nprocessing=true\n")
    (plugins := home / "profiles/default/python/plugins").mkdir(parents=True)
    return plugins, os.environ | {"QGIS_CUSTOM_CONFIG_PATH": str(home), "PATH": "/usr/bin:/bin"} | variables


def python_without(prefix, *names):
    """Variables that give QGIS a Python in which these packages do not exist. The rest are links to Debian's."""
    library = Path(os.__file__).parent
    (packages := prefix / "lib/python3/dist-packages").mkdir(parents=True)
    (prefix / "lib" / library.name).symlink_to(library)
    for entry in Path("/usr/lib/python3/dist-packages").iterdir():
        if entry.name.lower().partition("-")[0].partition(".")[0] not in names:
            (packages / entry.name).symlink_to(entry)
    return {"PYTHONHOME": str(prefix), "PYTHONUSERBASE": str(prefix / "user")}


def build_zip(folder):
    return subprocess.check_output([sys.executable, ROOT / "scripts/package", folder], text=True).strip()


def qgis_process(environment, folder, *arguments):
    program = shutil.which("qgis_process.bin") or "qgis_process"
    return subprocess.run([program, "--json", *arguments], cwd=folder, env=environment, capture_output=True, text=True)


def desktop(environment, folder, scene):
    """Play a scene of desktop_script.py in the real desktop, and return its findings."""
    home = environment["QGIS_CUSTOM_CONFIG_PATH"]
    program = [shutil.which("qgis.bin") or "qgis", "--nologo", "--noversioncheck", "--profiles-path", home]
    screen = ["timeout", "900", "xvfb-run", "-a", "-s", "-screen 0 1400x1000x24"]
    environment = environment | {"QT_QPA_PLATFORM": "xcb", "ISOPACH_DESKTOP": str(folder), "ISOPACH_SCENE": scene}
    command = [*screen, *program, "--code", ROOT / "tests/support/desktop_script.py"]
    subprocess.run(command, cwd=folder, env=environment, check=True)
    found = json.loads((folder / "findings.json").read_text())
    assert "traceback" not in found, found["traceback"]
    return found


def session(environment, folder, *steps):
    """Run the steps in one QGIS process, as session_script.py describes. Returns what each gave."""
    (folder / "steps.json").write_text(json.dumps(steps, default=str))
    command = [PYTHON, "-X", "faulthandler", ROOT / "tests/support/session_script.py"]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr[-3000:]
    return json.loads((folder / "outcomes.json").read_text())
