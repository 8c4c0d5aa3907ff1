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
    """The values that a number may have: from ``minimum`` to ``maximum``, and with ``or_zero`` also 0."""

    minimum: float
    maximum: float
    or_zero: bool = False

    def contains(self, number: float) -> bool:
        return self.minimum <= number <= self.maximum or (self.or_zero and number == 0)

    def __str__(self) -> str:
        limits = f"from {_format_limit(self.minimum)} to {_format_limit(self.maximum)}"
        if self.or_zero:
            return f"0, or {limits}"
        if 0 < self.minimum < 0.01:
            return f"above zero, {limits}"
        return limits


def evaluated(key: str, value: Any, context: QgsProcessingContext) -> Any:
    """Return a parameter's value with any expression evaluated, or None for all that means unset."""
    if isinstance(value, QgsProperty):
        expression = value.asExpression()
        value, is_valid = value.value(context.expressionContext())
        if not is_valid and _is_faulty(expression, context):
            raise InputError(f'The expression of {key}, "{expression}", cannot be evaluated.')
    is_unset = value is None or value == NULL or (isinstance(value, str | list) and not value)
    return None if is_unset else value


def read_scalar(definition: Any, value: Any) -> Any:
    """Check and convert a value that is set, for a parameter of a type in ``SCALARS``."""
    key = definition.name()
    kind = definition.type()
    if kind == "boolean":
        switch = _SWITCHES.get(str(value).strip().casefold())
        if switch is None:
            raise InputError(f'{key} is "{value}". Give true or false.')
        return switch
    if kind == "enum":
        if not definition.allowMultiple():
            return _read_choice(definition, value)
        listed = value if isinstance(value, list | tuple) else [value]
        return [_read_choice(definition, text) for item in listed for text in re.split("[,;]", str(item))]
    if not _NUMBER.fullmatch(str(value).strip()):
        raise InputError(f'{key} is "{value}", which is not a number. Write it with a decimal point, and with no unit.')
    number = float(value)
    allowed = Range(*definition.metadata()["range"])
    if not allowed.contains(number):
        raise InputError(f"{key} must be {allowed}, not {value}.")
    must_be_whole = kind == "band" or definition.dataType() == QgsProcessingParameterNumber.Type.Integer
    if must_be_whole and number % 1:
        raise InputError(f"{key} must be a whole number, not {value}.")
    return number


def _read_choice(definition: Any, value: Any) -> int:
    options = definition.options()
    text = str(value).strip()
    if _NUMBER.fullmatch(text) and float(text) in range(len(options)):
        return int(float(text))
    listed = "; ".join(f"{position} {option}" for position, option in enumerate(options))
    raise InputError(f'{definition.name()} is "{value}". Give the number of a choice: {listed}.')


def _is_faulty(expression: str, context: QgsProcessingContext) -> bool:
    """Whether an expression has an error. A property fails alike for that and for NULL, which only means unset."""
    parsed = QgsExpression(expression)
    parsed.evaluate(context.expressionContext())
    return bool(expression) and (parsed.hasParserError() or parsed.hasEvalError())


def _format_limit(limit: float) -> str:
    return f"{limit:,.0f}" if limit % 1 == 0 and abs(limit) < 1e10 else f"{limit:g}"
