"""What the results of ``estimate_resource`` and ``model_seams`` share: their figures, and their waiting rasters."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Array, subsample
from ...errors import InputError
from ...files.raster_source import RasterSource
from ...files.staging import Staging
from ...resources.statement import Statement
from ...resources.tables import class_table, summary_table
from ...space.grid import Grid, Tile
from .python_arguments import FilePath, known_name, path_from
from .rasters import RasterFile, Rasters
from .run_log import RunLog

if TYPE_CHECKING:
    from .saved_model import SavedModel

_WATCHED_POINTS = 200


class BaseStudy:
    """The figures of a statement as attributes, in m², m³ and tonnes."""

    def __init__(self, statement: Statement, method: str, grid: Grid, folder: RasterFolder, run_log: RunLog) -> None:
        self._folder = folder
        self._run_log = run_log
        self._input_files: dict[Path, str] = {}
        self._watched: list[tuple[str, Callable[[Array], Array], Array, Array]] = []
        self.method = method
        self.grid = grid
        self.warnings = run_log.warnings
        self.table = summary_table(statement)
        self.classes = class_table(statement)
        total = statement.amounts()
        self.area = total.area
        self.volume = total.volume
        self.tonnage = total.tonnage
        self.volume_expected = total.volume_expected
        self.tonnage_expected = total.tonnage_expected
        self.volume_std: float | None = None
        self.volume_lower: float | None = None
        self.volume_upper: float | None = None
        if total.volume_error:
            self.volume_std = total.volume_error.std
            self.volume_lower, self.volume_upper = total.volume_error.interval(statement.confidence)

    def save_model(self, path: FilePath) -> None:
        """Writes the fitted model, with its holes and settings, as one .isopach file. ``load_model`` opens it."""
        from ...model_file.archive import EXTENSION
        from .saved_model import save_model

        if path_from(path, "path").suffix.lower() != EXTENSION:
            raise InputError(f"The name of a model file must end in {EXTENSION}, and is {path}.")
        for what, function, points, values in self._watched:
            if not np.array_equal(function(points), values, equal_nan=True):
                raise InputError(f"{what} has changed since the study was made. Make the study again.")
        with self._staging() as staging:
            save_model(self._saved_model(), staging.claim("the model", path), self._run_log)

    def _saved_model(self) -> SavedModel:
        raise NotImplementedError

    def _staging(self) -> Staging:
        """A staging that refuses to replace a file that the study read."""
        return Staging(self._input_files, self._run_log)

    def _watch(self, what: str, function: Callable[[Array], Array], points: Array) -> None:
        """Remembers some values of a DEM or a covariate, which is read again only if the model is saved."""
        probes = points[subsample(len(points), _WATCHED_POINTS)]
        self._watched.append((what, function, probes, np.array(function(probes))))


def make_folder(folder: FilePath) -> None:
    """Makes the folder that a study is saved in, if it is missing."""
    try:
        path_from(folder, "folder").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be made: {error.strerror}.") from error


class RasterFolder:
    """A temporary folder of a study's rasters, which lasts as long as this object.

    ``layers`` gives the workflow's layer for each name by which the user asks for a raster.
    """

    def __init__(self, layers: Mapping[str, str]) -> None:
        self._layers = layers
        self._folder = tempfile.TemporaryDirectory(prefix="isopach-")

    def rasters(self, algorithm: str) -> Rasters:
        """Returns the files for a workflow to write."""
        files = {layer: RasterFile(self._path(name), name) for name, layer in self._layers.items()}
        return Rasters(files, algorithm)

    def read(self, name: str, band: int = 1) -> Array:
        with RasterSource(self._path(known_name(self._layers, name, "The raster")), band) as source:
            return source.read(Tile(slice(0, source.grid.rows), slice(0, source.grid.columns)))

    def copy_to(self, folder: FilePath, staging: Staging) -> None:
        """Stages every raster, with its style, for a folder that exists."""
        for name in self._layers:
            staged = Path(staging.claim(name, Path(folder, f"{name}.tif")))
            for file in Path(self._folder.name).glob(f"{name}.*"):
                shutil.copyfile(file, staged.with_name(file.name))

    def _path(self, name: str) -> str:
        return str(Path(self._folder.name, f"{name}.tif"))
