"""What all settings share: strict keys, finite numbers, and errors in the user's terms."""

import difflib
from collections.abc import Callable, Sequence
from typing import Annotated, Any, ClassVar, TypeVar

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    model_validator,
)
from pydantic_core import PydanticCustomError

from firefront_core.errors import InputError

MAX_GRID_CELLS = 512 * 512
MAX_COORDINATE_M = 1e7

Keys = Sequence[str | int]


def key_error(key: str, message: str) -> PydanticCustomError:
    """A validator's complaint about `key`, dotted from the section being checked."""
    return PydanticCustomError("key", "{message}", {"key": key, "message": message})


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, extra="forbid")
    file_keys: ClassVar[tuple[str, ...]] = ()  # replaced by their files' content before validation

    def __deepcopy__(self, memo: Any = None) -> Any:
        return self  # frozen, and its grids are slow to copy

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        strict = isinstance(data, dict) and cls.model_config["extra"] == "forbid"
        for key in data if strict else ():
            if key not in cls.model_fields:
                known = [name for name in (*cls.model_fields, *cls.file_keys) if name != key]
                raise key_error(str(key), f"unknown key; {suggest(key, known)}")
        return data


def suggest(word: object, known: Sequence[str]) -> str:
    close = difflib.get_close_matches(str(word).lower(), known, n=1)
    return f"did you mean '{close[0]}'?" if close else f"expected one of {', '.join(known)}"


SectionT = TypeVar("SectionT", bound=Section)


def validate(model: type[SectionT], data: Any, where: Callable[[Keys], str]) -> SectionT:
    """`data` as a `model`, or an InputError. `where` says where a key was written."""
    try:
        return model.model_validate(data)
    except ValidationError as invalid:
        lines = []
        for error in invalid.errors()[:5]:
            keys, message = list(error["loc"]), error["msg"].removeprefix("Value error, ")
            if error["type"] == "key":
                keys += error["ctx"]["key"].split(".")
            elif error["type"] == "missing":
                message = "is required; add it"
            elif error["type"] == "model_type":
                message = "expected 'key: value' pairs here"
            elif isinstance(error["input"], str | int | float):
                message = f"{message.replace('Input should', 'should')}, got {error['input']!r:.60}"
            parts = where(keys), ".".join(map(str, keys)), message
            lines.append(": ".join(filter(None, parts)))
        raise InputError("\n".join(lines)) from None


def _not_bool(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return value


Number = Annotated[float, BeforeValidator(_not_bool)]
Count = Annotated[int, BeforeValidator(_not_bool)]
Coordinate = Annotated[Number, Field(ge=-MAX_COORDINATE_M, le=MAX_COORDINATE_M)]
XY = tuple[Coordinate, Coordinate]
Length = Annotated[Number, Field(gt=0, le=500_000)]
Outline = Annotated[list[XY], Field(min_length=3, max_length=100_000)]
GridValues = float | list[list[float]]


def grid_between(low: float, high: float) -> PlainValidator:
    """Accepts one number, or rows of equal length, within the bounds."""

    def check(value: Any) -> GridValues:
        if isinstance(value, list | tuple):
            if not value or not all(isinstance(row, list | tuple) and row for row in value):
                raise ValueError("should be one number or rows of numbers, as [[1, 2], [3, 4]]")
            for number, row in enumerate(value, 1):
                if len(row) != len(value[0]):
                    lengths = f"{len(row)} values, and row 1 has {len(value[0])}"
                    raise ValueError(f"ragged grid: row {number} has {lengths}")
            if len(value) * len(value[0]) > MAX_GRID_CELLS:
                raise ValueError(f"the grid is too large; the limit is {MAX_GRID_CELLS:,} cells")
        try:
            grid = np.array(_not_bool(value), dtype=float)
        except (TypeError, ValueError, OverflowError):
            raise ValueError("should be a number or a grid of numbers") from None
        if grid.ndim > 2:
            raise ValueError("should be rows of numbers, not rows of lists")
        outside = grid[~((grid >= low) & (grid <= high))]
        if outside.size:
            culprit = f", got {outside[0]}" if grid.ndim else ""
            raise ValueError(f"should be a finite number from {low:g} to {high:g}{culprit}")
        return grid.tolist()

    return PlainValidator(check)
