"""Running the algorithms in real QGIS: in this process, and through qgis_process."""

import json
import subprocess

import numpy as np
import rasterio
from checkout import ROOT
from qgis.core import (
    NULL,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
    QgsVectorLayer,
)
from textbook import scattered

ORIGIN = np.array([500_000.0, 4_900_000.0])
UTM = "EPSG:32613"
INTERPOLATORS = ("sli", "ordinarykriging", "cdnkriging", "hos")


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.infos = []
        self.warnings = []

    def pushInfo(self, text):
        self.infos.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)


class Result(dict):
    """An algorithm's outputs, with its log."""

    def raster(self, key="OUTPUT", band=1):
        with rasterio.open(self[key]) as file:
            return file.read(band, masked=True).astype(float).filled(np.nan)

    def layer(self, key="OUTPUT"):
        return QgsProcessingUtils.mapLayerFromString(self[key], self.context)

    def rows(self, key="OUTPUT"):
        layer = self.layer(key)
        return [
            {name: None if f[name] == NULL else f[name] for name in layer.fields().names()} for f in layer.getFeatures()
        ]


def algorithm(name):
    return QgsApplication.processingRegistry().createAlgorithmById(name if ":" in name else f"isopach:{name}")


def run(name, log=None, **parameters):
    """As processing.run does it. A failure raises QgsProcessingException."""
    parameters = {key: str(value) if hasattr(value, "__fspath__") else value for key, value in parameters.items()}
    chosen = algorithm(name)
    context = QgsProcessingContext()
    log = log or Log()
    context.setProject(QgsProject.instance())
    valid, message = chosen.checkParameterValues(parameters, context)
    if not valid:
        raise QgsProcessingException(message)
    result = Result(chosen.run(parameters, context, log, catchExceptions=False)[0])
    result.context = context
    result.infos = "\n".join(log.infos)
    result.warnings = "\n".join(log.warnings)
    return result


def qgis_process(name, check=True, **parameters):
    """The results of a real qgis_process run, or with ``check`` off the finished process."""
    command = [
        ROOT / "scripts" / "qgis-process",
        "--json",
        "run",
        name,
        "--",
        *(f"{k}={v}" for k, v in parameters.items()),
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    if not check:
        return done
    assert done.returncode == 0, done.stderr
    return Result(json.loads(done.stdout)["results"])


def memory_layer(kind, geometries, crs=UTM, name="layer", **fields):
    """From WKT strings (None for no geometry) and a list of values for each field."""
    types = {key: "string" if any(isinstance(v, str) for v in values) else "double" for key, values in fields.items()}
    layer = QgsVectorLayer(
        kind + "?" + "&".join(f"field=f{i}:{t}" for i, t in enumerate(types.values())), name, "memory"
    )
    layer.dataProvider().renameAttributes(dict(enumerate(fields)))
    layer.updateFields()
    layer.setCrs(QgsCoordinateReferenceSystem(crs))
    features = [QgsFeature(layer.fields()) for _ in geometries]
    for i, (feature, text) in enumerate(zip(features, geometries, strict=True)):
        feature.setGeometry(QgsGeometry.fromWkt(text) if text else QgsGeometry())
        feature.setAttributes([v[i].item() if hasattr(v[i], "item") else v[i] for v in fields.values()])
    assert layer.dataProvider().addFeatures(features)[0]
    return layer


def field_data(count=120):
    points, values = scattered(count)
    return points + ORIGIN, values


def holes(points=None, values=None, crs=UTM, **fields):
    points = field_data()[0] if points is None else points
    values = field_data()[1] if values is None else values
    return memory_layer(
        "Point",
        [f"POINT({x!r} {y!r})" for x, y in np.asarray(points).tolist()],
        crs,
        "holes",
        thickness=values,
        **fields,
    )


def ring(*corners):
    """WKT for a ring, from coordinates relative to the origin."""
    return "(" + ", ".join(f"{x + ORIGIN[0]} {y + ORIGIN[1]}" for x, y in (*corners, corners[0])) + ")"


def box(west, south, east, north):
    return ring((west, south), (east, south), (east, north), (west, north))


def polygons(*rings, crs=UTM, **fields):
    return memory_layer("Polygon", [f"POLYGON({text})" for text in rings], crs, **fields)


def raster(path, cells, transform=None, crs=UTM, scale=1.0, offset=0.0, nodata=None):
    wkt = QgsCoordinateReferenceSystem(crs).toWkt() or None
    profile = {"width": cells.shape[1], "height": len(cells), "count": 1, "dtype": cells.dtype, "nodata": nodata}
    transform = transform or rasterio.Affine(5, 0, ORIGIN[0], 0, -5, ORIGIN[1] + 1000)
    with rasterio.open(path, "w", driver="GTiff", crs=wkt, transform=transform, **profile) as file:
        file.write(cells, 1)
        file.scales = [scale]
        file.offsets = [offset]
    return str(path)


def saved(layer, address):
    return run("native:fieldcalculator", INPUT=layer, FIELD_NAME="note", FIELD_TYPE=2, FORMULA="'a'", OUTPUT=address)[
        "OUTPUT"
    ]


def reprojected(layer, crs):
    result = run("native:reprojectlayer", INPUT=layer, TARGET_CRS=crs, OUTPUT="memory:")
    return result.context.takeResultLayer(result["OUTPUT"])
