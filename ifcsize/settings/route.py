"""The `[route]` table of the settings."""

from typing import Annotated, Any

from pydantic import Field, ValidationError, ValidatorFunctionWrapHandler, field_validator

from ifcsize.settings.section import Section

Metres = Annotated[float, Field(gt=-1e9, lt=1e9, strict=True)]
_FORMS = {
    "entry": "[x, y, z] in metres",
    "heater": "[x, y, z] in metres, or a heater's GlobalId",
    "shafts": "a list of points [x, y] in metres, such as [[6.2, 4.1]]",
}


class Route(Section):
    """Where proposed pipes begin and rise, in the model's coordinates. What is left out is proposed."""

    entry: tuple[Metres, Metres, Metres] | None = None
    heater: tuple[Metres, Metres, Metres] | str | None = None
    shafts: tuple[tuple[Metres, Metres], ...] = ()

    @field_validator("*", mode="wrap")
    @classmethod
    def _in_one_message(cls, value: Any, validate: ValidatorFunctionWrapHandler, info: Any) -> Any:
        try:
            return validate(value)
        except ValidationError:
            raise ValueError(f"it must be {_FORMS[info.field_name]}") from None
