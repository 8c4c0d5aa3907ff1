"""A script for a child process: ``python trial.py NAME…`` gives each package a small job, and prints how it went.

It stands alone, and imports nothing from the plugin. Each report is one line: ``MARK``, then a JSON object.
"""

import json
import os
import sys
from importlib import import_module, metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any

MARK = "isopach-trial "
_CRS = (
    'PROJCS["Grid",GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],PRIMEM["Greenwich",0],'
    'UNIT["degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["central_meridian",-105],'
    'UNIT["metre",1]]'
)
_alive: list[Any] = []  # keeps the QgsApplication from being collected


def load_qgis() -> None:
    """Load QGIS's libraries the way that QGIS has them, since some packages fail only beside those."""
    if sys.platform != "linux":
        import_module("qgis.core")
        return
    flags = sys.getdlopenflags()
    sys.setdlopenflags(flags | os.RTLD_GLOBAL)
    try:
        core = import_module("qgis.core")
    finally:
        sys.setdlopenflags(flags)
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    _alive.append(core.QgsApplication([], False))
    core.QgsApplication.initQgis()


def numpy_works() -> bool:
    import numpy as np

    return np.allclose(np.linalg.solve([[2, 1], [1, 3]], [4, 7]), [1, 2])


def scipy_works() -> bool:
    from scipy import linalg, spatial

    return linalg.cholesky([[4.0]])[0, 0] == 2 and spatial.KDTree([[0, 0], [5, 5]]).query([4, 4])[1] == 1


def numba_works() -> bool:
    """Compile and run a function. Importing is not enough: a system may forbid code that was compiled on the fly."""
    import numba
    import numpy as np

    return numba.njit(lambda values: values[1] * values[2])(np.arange(2.0, 5.0)) == 12


def rasterio_works() -> bool:
    import numpy as np
    from rasterio.io import MemoryFile
    from rasterio.transform import Affine

    cells = np.arange(6, dtype="float32").reshape(1, 2, 3)
    transform = Affine(10, 0, 500, 0, -10, 900)
    layout = {"driver": "GTiff", "width": 3, "height": 2, "count": 1, "dtype": "float32", "compress": "deflate"}
    with MemoryFile() as file:
        with file.open(transform=transform, crs=_CRS, **layout) as raster:
            raster.write(cells)
        with file.open() as raster:
            return np.array_equal(raster.read(), cells) and raster.transform == transform


def shapely_works() -> bool:
    from shapely.geometry import box
    from shapely.ops import unary_union

    square = box(1, 2, 2, 3)
    corners = {(1, 2), (1, 3), (2, 2), (2, 3)}
    return set(square.exterior.coords) == corners and unary_union([square, box(1.5, 2, 3, 3)]).area == 2


def matplotlib_works() -> bool:
    from io import BytesIO

    from matplotlib.figure import Figure

    figure = Figure((1, 1))
    image = BytesIO()
    figure.text(0, 0, "m")
    figure.savefig(image, format="png")
    return image.getvalue().startswith(b"\x89PNG")


def threadpoolctl_works() -> bool:
    from threadpoolctl import ThreadpoolController

    blas = ThreadpoolController().select(user_api="blas")
    with blas.limit(limits=1):
        return all(library["num_threads"] == 1 for library in blas.info())


JOBS = {
    "numpy": numpy_works,
    "scipy": scipy_works,
    "numba": numba_works,
    "rasterio": rasterio_works,
    "shapely": shapely_works,
    "matplotlib": matplotlib_works,
    "threadpoolctl": threadpoolctl_works,
}


def folder_of(name: str) -> str:
    """Return where a package would be imported from, or "". A folder that an uninstall left empty does not count."""
    try:
        spec = find_spec(name)
    except ImportError:  # from an import hook that bars it
        return ""
    if spec is None or spec.origin is None:
        return ""
    return str(Path(spec.origin).parents[1 if spec.submodule_search_locations else 0])


def describe(error: Exception) -> str:
    text = " ".join(f"{type(error).__name__}: {error}".split())
    return text if len(text) <= 400 else f"{text[:200]} … {text[-200:]}"


def report(name: str, **facts: Any) -> None:
    print("\n" + MARK + json.dumps({"name": name, **facts}), flush=True)


def try_package(name: str) -> None:
    """Import a package, give it its job, and report each step."""
    folder = folder_of(name)
    if not folder:
        report(name, state="MISSING")
        return
    version = next((distribution.version for distribution in metadata.distributions(name=name, path=[folder])), "")
    report(name, folder=folder, version=version or "")  # first, in case the import crashes
    try:
        report(name, version=str(getattr(import_module(name), "__version__", "")))
        reason = "" if JOBS[name]() else "it gives wrong results"
    except Exception as error:
        reason = describe(error)
    report(name, state="BROKEN" if reason else "WORKS", reason=reason)


def main(names: list[str]) -> None:
    sys.path[:] = os.environ["PYTHONPATH"].split(os.pathsep)
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.kernel32.SetErrorMode(0x0003)  # a crash must not wait on a dialog
    for name in names:
        if name == "qgis":
            load_qgis()
            report(name, state="WORKS")
        else:
            try_package(name)
    os._exit(0)  # tearing QGIS down can crash


if __name__ == "__main__":
    main(sys.argv[1:])
