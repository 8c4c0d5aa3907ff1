"""Numbers, choices and switches from whatever a dialog, a script or the command line gives.

QGIS reads text that it does not understand as 0, as the default or as true. This module imports only QGIS, so that
parameters can be checked before a run.
"""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from qgis.core import NULL, QgsExpression, QgsProcessingContext, QgsProcessingParameterNumber, QgsProperty

from ...engine.errors import InputError

SCALARS = ("number", "band", "enum", "boolean")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_SWITCHES = dict.fromkeys(("true", "t", "yes", "y", "on", "1", "1.0"), True)
_SWITCHES |= dict.fromkeys(("false", "f", "no", "n", "off", "0", "0.0"), False)


class Range(NamedTuple):
    least: float
    most: float
    or_zero: bool = False

    def holds(self, number: float) -> bool:
        return self.least <= number <= self.most or (self.or_zero and number == 0)

    def __str__(self) -> str:
        least, most = (f"{x:,.0f}" if x % 1 == 0 and abs(x) < 1e10 else f"{x:g}" for x in self[:2])
        start = "0, or " if self.or_zero else "above zero, " if 0 < self.least < 0.01 else ""
        return f"{start}from {least} to {most}"


def evaluated(key: str, value: Any, context: QgsProcessingContext) -> Any:
    """An expression's result, and None for all that means unset."""
    if isinstance(value, QgsProperty):
        expression = value.asExpression()
        value, is_valid = value.value(context.expressionContext())
        if not is_valid and _is_faulty(expression, context):
            raise InputError(f'The expression of {key}, "{expression}", cannot be evaluated.')
    return None if value is None or value == NULL or (isinstance(value, str | list) and not value) else value


def read_scalar(definition: Any, value: Any) -> Any:
    """For a parameter of a type in ``SCALARS``, and a value that is set."""
    key = definition.name()
    kind = definition.type()
    if kind == "boolean":
        if (switch := _SWITCHES.get(str(value).strip().casefold())) is None:
            raise InputError(f'{key} is "{value}". Give true or false.')
        return switch
    if kind == "enum":
        if not definition.allowMultiple():
            return _choice(definition, value)
        listed = value if isinstance(value, list | tuple) else [value]
        return [_choice(definition, each) for item in listed for each in re.split("[,;]", str(item))]
    if not _NUMBER.fullmatch(str(value).strip()):
        raise InputError(f'{key} is "{value}", which is not a number. Write it with a decimal point, and with no unit.')
    number = float(value)
    allowed = Range(*definition.metadata()["range"])
    if not allowed.holds(number):
        raise InputError(f"{key} must be {allowed}, not {value}.")
    if (kind == "band" or definition.dataType() == QgsProcessingParameterNumber.Type.Integer) and number % 1:
        raise InputError(f"{key} must be a whole number, not {value}.")
    return number


def _choice(definition: Any, value: Any) -> int:
    options = definition.options()
    text = str(value).strip()
    if _NUMBER.fullmatch(text) and float(text) in range(len(options)):
        return int(float(text))
    listed = "; ".join(f"{place} {option}" for place, option in enumerate(options))
    raise InputError(f'{definition.name()} is "{value}". Give the number of a choice: {listed}.')


def _is_faulty(expression: str, context: QgsProcessingContext) -> bool:
    """A property fails alike for an error and for NULL, which only leaves the parameter unset."""
    parsed = QgsExpression(expression)
    parsed.evaluate(context.expressionContext())
    return bool(expression) and (parsed.hasParserError() or parsed.hasEvalError())
