"""The base class of every Isopach algorithm: its name and help, the checks before a run, and errors after one."""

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

from ..engine.compute.garbage import without_full_collections
from ..engine.errors import Cancelled, InputError
from .dependencies import require_packages
from .host.checking import check_before_run
from .host.opening import OPENING, Inputs, open_inputs
from .thread_stack import on_a_large_stack

if TYPE_CHECKING:
    from ..engine.workflows.common.run_log import RunLog
    from .host.arguments import Arguments
    from .host.outputs import Outputs

ICON = str(Path(__file__).parents[1] / "resources" / "icon.svg")
GROUPS = {
    "data": "Data",
    "interpolation": "Interpolation",
    "analysis": "Analysis",
    "resources": "Resources",
    "setup": "Setup",
}
_TABLE_IMPORTERS = ("importdrillholes", "importlogs")


class IsopachAlgorithm(QgsProcessingAlgorithm):
    """A subclass sets the four texts below, and implements ``definitions`` and ``execute``."""

    key: str
    title: str
    group_key: str
    about: tuple[str, ...]
    """Paragraphs of help. The first sums the algorithm up."""
    always: tuple[str, ...] = ()
    """The outputs that a script gets as temporary ones, if it does not mention them."""
    _inputs: Inputs | None = None

    def definitions(self) -> Iterable[Any]:
        """Return the parameters and the plain outputs."""
        raise NotImplementedError

    def execute(self, given: Arguments, outputs: Outputs, run_log: RunLog) -> dict[str, Any]:
        """Read ``given`` into records, call one workflow, and write its result. Returns the plain outputs."""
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

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        """Return a dialog with lists of columns for an importer, and otherwise None, which asks for the usual one."""
        if self.key not in _TABLE_IMPORTERS:
            return None
        from .dialogs.table_lists import dialog_with_lists

        return dialog_with_lists(self, parent)

    def initAlgorithm(self, config: dict[str, Any] | None = None) -> None:
        for definition in self.definitions():
            if isinstance(definition, QgsProcessingOutputDefinition):
                self.addOutput(definition)
            else:
                self.addParameter(definition)

    def checkParameterValues(self, parameters: dict[str, Any], context: QgsProcessingContext) -> Any:
        try:
            checked = check_before_run(self, parameters, context)
        except InputError as error:
            return False, str(error)
        with OPENING:
            return super().checkParameterValues(checked, context)

    def prepareAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> bool:
        self._inputs = open_inputs(self, parameters, context)
        return True

    def processAlgorithm(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> dict[str, Any]:
        """Run the algorithm, and turn each expected failure into a message for the user."""
        # The inputs go with the run, so that they do not outlive their layers.
        inputs = self._inputs or open_inputs(self, parameters, context)
        self._inputs = None
        try:
            return on_a_large_stack(lambda: self._run(parameters, context, feedback, inputs), context)
        except Cancelled:
            message = "Cancelled. No output was written."  # only an exception makes qgis_process exit non-zero
        except InputError as error:
            message = str(error)
        except OSError as error:
            message = f"The outputs could not be written: {error}"
        except MemoryError:
            message = "There is not enough memory. Use fewer cells or samples, or close other programs."
        raise QgsProcessingException(message)

    @without_full_collections()
    def _run(
        self, parameters: dict[str, Any], context: QgsProcessingContext, feedback: QgsProcessingFeedback, inputs: Inputs
    ) -> dict[str, Any]:
        """Import the engine, read the arguments and claim the outputs, then ``execute``."""
        require_packages()

        from ..engine.compute.jit import announce_compiling
        from ..engine.workflows.common.run_log import RunLog
        from .host.arguments import Arguments
        from .host.log import Log
        from .host.outputs import Outputs
        from .host.results import plain

        run_log = RunLog(Log(feedback))
        given = Arguments(self, parameters, context, inputs, run_log)
        with (
            Outputs(self, parameters, context, inputs, self.always, run_log) as outputs,
            announce_compiling(run_log.log),
        ):
            results = self.execute(given, outputs, run_log)
        run_log.progress(1)
        return plain(results) | outputs.destinations
