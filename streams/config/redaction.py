"""Keeps secrets out of validation errors: a message names the setting and never repeats its value."""

from typing import Any

from pydantic import ValidationError, ValidationInfo, ValidatorFunctionWrapHandler, WrapValidator

from streams.errors import UsageError


def _without_the_value(value: object, validate: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
    try:
        return validate(value)
    except ValidationError as error:
        fault = error.errors(include_input=False)[0]
        setting = ".".join(map(str, (info.field_name, *fault["loc"])))
        known = {"missing": "is required", "extra_forbidden": "is not a known name", "dict_type": "expected a table"}
        reason = known.get(fault["type"]) or fault["msg"].removeprefix("Value error, ")
        raise UsageError(f"setting {setting}: {reason.replace('Input should be', 'expected')}") from None


Redacted = WrapValidator(_without_the_value)
