"""What every Isopach algorithm shares: its identity, and the frame around a run."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputDefinition,
)
from qgis.PyQt.QtGui import QIcon

from ..engine.errors import Cancelled, InputError
from .dependencies import advice, missing_packages
from .inputs import OPENING, Inputs, open_inputs

if TYPE_CHECKING:
    from .steps.run import Run

ICON = str(Path(__file__).parents[1] / "resources" / "icon.svg")
GROUPS = {"data": "Data", "interpolation": "Interpolation", "analysis": "Analysis", "resources": "Resources"}


class IsopachAlgorithm(QgsProcessingAlgorithm):
    """A subclass sets the four texts below, and implements ``definitions`` and ``execute``."""

    key: str
    title: str
    group_key: str
    about: tuple[str, ...]
    """Paragraphs of help. The first sums the algorithm up."""
    _inputs: Inputs | None = None

    def definitions(self) -> Iterable[Any]:
        """Parameters and plain outputs."""
        raise NotImplementedError

    def execute(self, run: Run) -> dict[str, Any]:
        """Do the work, and return the plain outputs. Those in files are added by the run."""
        raise NotImplementedError

    def name(self) -> str:
        return self.key

    def displayName(self) -> str:
        return self.title

    def groupId(self) -> str:
        return self.group_key

    def group(self) -> str:
        return GROUPS[self.group_key]

    def tags(self) -> list[str]:
        return ["isopach", "thickness", "drill holes", "boreholes", "geostatistics", "volume", "coal"]

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def shortDescription(self) -> str:
        return self.about[0]

    def shortHelpString(self) -> str:
        return "\n\n".join(escape(paragraph, quote=False) for paragraph in self.about)

    def createInstance(self) -> IsopachAlgorithm:
        return type(self)()

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        for definition in self.definitions():
            if isinstance(definition, QgsProcessingOutputDefinition):
                self.addOutput(definition)
            else:
                self.addParameter(definition)

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> Any:
        with OPENING:
            return super().checkParameterValues(parameters, context)

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        self._inputs = open_inputs(self, parameters, context)
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        if missing := missing_packages():
            raise QgsProcessingException(advice(missing))
        from .steps.run import Run

        # The inputs go with the run, so that they do not outlive their layers.
        inputs, self._inputs = self._inputs or open_inputs(self, parameters, context), None
        try:
            with Run(self, parameters, context, feedback, inputs) as run:
                results = self.execute(run)
            return run.results(results)
        except Cancelled:
            message = "Cancelled. No output was written."  # only an exception makes qgis_process exit non-zero
        except InputError as error:
            message = str(error)
        except OSError as error:
            message = f"The outputs could not be written: {error}"
        except MemoryError:
            message = "There is not enough memory. Use fewer cells or samples, or close other programs."
        raise QgsProcessingException(message)
