"""Importing this registers the repository's root as the package ``isopach``, whatever its folder is called."""

import importlib.util
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

if "isopach" not in sys.modules:
    _spec = importlib.util.spec_from_file_location(
        "isopach", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)]
    )
    sys.modules["isopach"] = importlib.util.module_from_spec(_spec)
    _spec.loader.exec_module(sys.modules["isopach"])
