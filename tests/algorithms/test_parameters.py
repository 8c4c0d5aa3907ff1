"""No value of a parameter is misread, and none can crash or hang QGIS."""

import math
import random

import pytest
from jobs import MAPPERS, POINTS, READERS, VALUES, job, outcome, plain, refused
from qgis.core import QgsProperty
from qgis_tools import algorithm, holes, qgis_process, run

# What else must be set for a parameter to have any effect.
SETTINGS = {
    "CONTOUR_INTERVAL": {"OUTPUT_CONTOURS": "memory:"},
    "MEAN": {"TREND": 1},
    "SHAPE": {"MODEL": 7},
    "ALPHA1": {"ENERGY": 1},
    "ALPHA2": {"ENERGY": 2},
    "LAG_TOLERANCE": {"ESTIMATOR": 1},
    "FOLDS": {"SCHEME": 1},
    "HOLDOUT": {"SCHEME": 2, "REPEATS": 2},
    "REPEATS": {"SCHEME": 2},
    "BLOCK_SIZE": {"SCHEME": 3, "FOLDS": 2},
}
# Their upper limits are long jobs by design.
SIZES = ("HOLES", "SCALE", "REALIZATIONS", "REPEATS", "COUNT")


def values_to_try(key, least, most, rng):
    inside = math.exp(rng.uniform(math.log(max(least, 1e-9)), math.log(most)))
    limits = [least] if key in SIZES else [least, most, round(inside) if inside > 1 else inside]
    return [0, -1, -1e300, 1e-320, 1e-12, 2e9, 1e300, math.nan, math.inf, "many", "3,5", "3.5m", *limits]


@pytest.mark.parametrize("name", [*READERS, "exampledata", "checkholes", "planholes"])
def test_every_number_ends_in_a_result_or_a_refusal_that_names_a_parameter(name):
    chosen = algorithm(name)
    rng = random.Random(name)
    layer = holes(POINTS[-24:], VALUES[-24:])
    keys = [each.name() for each in chosen.parameterDefinitions()]
    numeric = [each for each in chosen.parameterDefinitions() if each.type() in ("number", "band")]
    quick = {"PIXEL_SIZE": 100, "REALIZATIONS": 2, "METHODS": [1], "HOLES": 20, "SCALE": 0.02, "COUNT": 2}
    quick = {key: value for key, value in quick.items() if key in keys and (key, name) != ("HOLES", "resourcevolume")}
    for definition in numeric:
        key = definition.name()
        least, most, _ = definition.metadata()["range"]
        assert "Range: " in definition.help()
        for value in values_to_try(key, least, most, rng):
            given = quick | SETTINGS.get(key, {}) | {key: value}
            result = outcome(run, name, **given) if name == "exampledata" else outcome(job, name, layer, **given)
            if isinstance(result, str):
                assert "Traceback" not in result, (key, value, result)
                assert any(word in result for word in keys), (key, value, result)
                assert not isinstance(value, str) or f'"{value}"' in result
                continue
            assert not isinstance(value, str)
            assert least <= value <= most or value == 0
            for output in ("VOLUME", "CV_MAE", "TRUE_VOLUME"):
                assert abs(result.get(output, 0)) < math.inf, (key, value, output)


@pytest.mark.parametrize("name", ["estimateresource", "resourcevolume", "simulate"])
@pytest.mark.parametrize("text", ["3,5", "3.5m"])
def test_a_cutoff_in_text_is_never_zero(name, text):
    refused(f'MIN_THICKNESS is "{text}"', name, MIN_THICKNESS=text)
    refused(f'MIN_THICKNESS is "{text}"', name, MIN_THICKNESS=QgsProperty.fromExpression(f"'{text}'"))


def test_the_command_line_quotes_the_text_too():
    done = qgis_process(
        "isopach:resourcevolume", False, INPUT=plain("sli")["OUTPUT"], MIN_THICKNESS="3,5", OUTPUT="memory:"
    )
    assert done.returncode != 0
    assert 'MIN_THICKNESS is "3,5"' in done.stderr


def test_switches_choices_lists_expressions_and_unknown_keys():
    assert job("sli", VOLUME_ERROR="no")["VOLUME_STD"] is None
    refused('VOLUME_ERROR is "nein"', "sli", VOLUME_ERROR="nein")
    refused('THICKNESS_UNIT is "feet". .*1 Feet', "sli", THICKNESS_UNIT="feet")
    refused('METHODS is "9"', "crossvalidate", METHODS="0,9")
    refused("THICKNESS_CLASSES must be numbers", "resourcevolume", THICKNESS_CLASSES="1,5, 10")
    refused("cannot be evaluated", "sli", DENSITY=QgsProperty.fromExpression("to_real('x')"))
    refused("PRIOR_MEAN", "cdnkriging", PRIOR_MEAN="1e300", PRIOR_STD="1")
    assert job("sli", holes(POINTS[-3:], VALUES[-3:]), ENERGY=2, ALPHA2=1e12)["VOLUME"] > 0
    refused("EXTENT", "sli", EXTENT="0,1e300,0,1e300")
    assert job("sli", DENSITY=QgsProperty.fromExpression("NULL"))["TONNAGE"] is None
    assert "Is MIN_THICKNESS meant?" in job("resourcevolume", min_thicknes=3).warnings


def test_work_without_end_is_refused_at_once():
    refused("10,000 bins", "fitvariogram", LAG_WIDTH=1e12)
    refused("from 1 to 1,000", "crossvalidate", SCHEME=2, REPEATS=2e9)
    for name in MAPPERS:
        refused("PIXEL_SIZE must be above zero", name, PIXEL_SIZE=1e-320)
    many = run("exampledata", HOLES=50_000, SCALE=0.1)
    refused("from 0.001 to 10,000", "sli", many.layer(), MU=1e6)
    refused("over 10,000 samples, which is the limit", "sli", many.layer(), MU=1e3)
    refused("hours, past the limit", "cdnkriging", PIXEL_SIZE=1, SEGMENT_SIZE=1e-6, OVERLAP=1)
