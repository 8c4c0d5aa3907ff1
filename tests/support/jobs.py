"""Quick runs of every algorithm that reads samples."""

from functools import cache

import pytest
from qgis.core import QgsProcessingException
from qgis_tools import INTERPOLATORS, field_data, holes, run

MAPPERS = (*INTERPOLATORS, "simulate", "estimateresource")
READERS = (*MAPPERS, "fitvariogram", "crossvalidate", "resourcevolume")
every_mapper = pytest.mark.parametrize("name", MAPPERS)
every_reader = pytest.mark.parametrize("name", READERS)
POINTS, VALUES = field_data()
WKT = [f"POINT({x!r} {y!r})" for x, y in POINTS.tolist()]


def job(name, layer=None, **parameters):
    """A quick run of any algorithm that reads samples."""
    layer = holes() if layer is None else layer
    quick = {"FIELD": "thickness"}
    if name == "resourcevolume":
        return run(name, HOLES=layer, **{"INPUT": plain("sli")["OUTPUT"]} | quick | parameters)
    if name in MAPPERS:
        quick |= {"PIXEL_SIZE": 25, "OUTPUT": "TEMPORARY_OUTPUT"}
    quick |= {
        "simulate": {"REALIZATIONS": 20},
        "crossvalidate": {"METHODS": [0, 1]},
        "estimateresource": {"REPORT": None},
    }.get(name, {})
    return run(name, INPUT=layer, **quick | parameters)


@cache
def plain(name):
    return job(name)


def figure(result):
    """A number that depends on every sample."""
    return result["CV_MAE"] if "CV_MAE" in result else result["VOLUME_STD"]


def refused(match, *arguments, **parameters):
    with pytest.raises(QgsProcessingException, match=match) as caught:
        job(*arguments, **parameters)
    assert "Traceback" not in str(caught.value)
    return str(caught.value)


def outcome(work, *arguments, **parameters):
    """The result, or the message of the refusal."""
    try:
        return work(*arguments, **parameters)
    except QgsProcessingException as error:
        return str(error)
