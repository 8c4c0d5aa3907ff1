"""The Processing algorithms.

An import error would hide the whole provider. So the modules here declare parameters and import only QGIS.
Whatever needs numba, rasterio or shapely is imported when an algorithm runs.
"""

from .base import IsopachAlgorithm
from .cdnkriging import CDNKrigingAlgorithm
from .checkholes import CheckHolesAlgorithm
from .checksetup import CheckSetupAlgorithm
from .crossvalidate import CrossValidateAlgorithm
from .estimateresource import EstimateResourceAlgorithm
from .exampledata import ExampleDataAlgorithm
from .exportmodel import ExportModelAlgorithm
from .fitvariogram import FitVariogramAlgorithm
from .hos import HOSAlgorithm
from .importdrillholes import ImportDrillHolesAlgorithm
from .importlogs import ImportLogsAlgorithm
from .modelseams import ModelSeamsAlgorithm
from .ordinarykriging import OrdinaryKrigingAlgorithm
from .planholes import PlanHolesAlgorithm
from .resourcevolume import ResourceVolumeAlgorithm
from .section import SectionAlgorithm
from .simulate import SimulateAlgorithm
from .sli import SLIAlgorithm
from .stateresource import StateResourceAlgorithm

ALGORITHMS: tuple[type[IsopachAlgorithm], ...] = (
    ImportDrillHolesAlgorithm,
    ImportLogsAlgorithm,
    ExampleDataAlgorithm,
    EstimateResourceAlgorithm,
    ModelSeamsAlgorithm,
    StateResourceAlgorithm,
    SLIAlgorithm,
    OrdinaryKrigingAlgorithm,
    CDNKrigingAlgorithm,
    HOSAlgorithm,
    FitVariogramAlgorithm,
    CrossValidateAlgorithm,
    ResourceVolumeAlgorithm,
    SimulateAlgorithm,
    CheckHolesAlgorithm,
    PlanHolesAlgorithm,
    SectionAlgorithm,
    ExportModelAlgorithm,
    CheckSetupAlgorithm,
)
