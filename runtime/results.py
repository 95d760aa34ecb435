"""Frozen results, with a status for each case."""

import math
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .errors import suggestion

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Array = NDArray[np.float64]
Value = float | Array


class Field(NamedTuple):
    rows: int | slice  # a slice becomes the last axis
    unit: str
    meaning: str
    labels: tuple[str, ...] = ()  # the value is an index into these
    is_flags: bool = False  # or has one bit for each


class Status(NamedTuple):
    name: str
    severity: str  # "refuse", "fail", "caution" or "note"
    meaning: str


class Schema(NamedTuple):
    """What the results of one kernel share."""

    model: str
    fingerprint: str
    fields: dict[str, Field]
    statuses: tuple[Status, ...]
    curves: tuple[str, ...] = ()


class Fields:
    """A group of values, such as a result's `mechanism`."""

    __slots__ = ("_state",)
    _state: tuple[Any, ...]

    def __init__(self, result: "Result", prefix: str) -> None:
        _set_state(self, (result, prefix))

    def _place(self) -> tuple["Result", str]:
        return self._state[0], self._state[1]

    def _names(self, curves: bool = True) -> list[str]:
        result, prefix = self._place()
        names = [*result._schema.fields, *(result._schema.curves if curves else ())]
        return list(dict.fromkeys(n.removeprefix(prefix).partition(".")[0] for n in names if n.startswith(prefix)))

    if not TYPE_CHECKING:  # the generated stubs name the fields

        def __getattr__(self, name: str) -> Any:
            if name.startswith("_"):
                raise AttributeError(name)
            result, prefix = self._place()
            if prefix + name in result._schema.fields or prefix + name in result._schema.curves:
                return result._value(prefix + name)
            if name in self._names():
                return Fields(result, f"{prefix}{name}.")
            raise AttributeError(f"This result has no {name!r}. {suggestion(name, self._names())}")

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("Results are frozen.")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("Results are frozen.")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._state

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._names()]

    def to_dict(self) -> dict[str, Any]:
        """The values by name, with groups as dicts. Points to draw are left out."""
        values = {name: getattr(self, name) for name in self._names(curves=False)}
        return {name: value.to_dict() if isinstance(value, Fields) else value for name, value in values.items()}

    def _table(self) -> list[tuple[str, str, str, str]]:
        result, prefix = self._place()
        fields = {name: field for name, field in result._schema.fields.items() if name.startswith(prefix)}
        return [(n.removeprefix(prefix), text_of(result._value(n)), f.unit, f.meaning) for n, f in fields.items()]

    def __repr__(self) -> str:
        table = self._table()
        width = max(len(row[0]) for row in table)
        return "\n".join(f"{name:{width}}  {text} {unit}".rstrip() for name, text, unit, _ in table)

    def _repr_html_(self) -> str:
        from html import escape

        rows = ("".join(f'<td style="text-align:left">{escape(cell)}</td>' for cell in row) for row in self._table())
        return f"<table>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"


_set_state = Fields.__dict__["_state"].__set__


class Result(Fields):
    """The values of one call. Index it like an array to pick cases."""

    __slots__ = ()

    def __init__(
        self,
        schema: Schema,
        rows: Any,
        codes: Any,
        inputs: dict[str, Any],
        tracer: Callable[["Result", str], Any] | None = None,
        template: Any = None,
    ) -> None:
        _set_state(self, (schema, rows, codes, inputs, tracer, template))

    _schema = property(lambda self: self._state[0])
    _rows = property(lambda self: self._state[1])
    _codes = property(lambda self: self._state[2])
    _source = property(lambda self: self._state[4].args)  # the kernel, and the table that it read

    def _place(self) -> tuple["Result", str]:
        return self, ""

    @property
    def model(self) -> str:
        return self._schema.model

    @property
    def fingerprint(self) -> str:
        """Identifies the derivation and the generated code."""
        return self._schema.fingerprint

    @property
    def shape(self) -> tuple[int, ...]:
        return np.shape(self._codes)

    @property
    def inputs(self) -> Mapping[str, Any]:
        """The arguments of the call. Large arrays are the caller's own, not copies."""
        return MappingProxyType(self._state[3])

    @property
    def status(self) -> Any:
        """For each case "ok", or the name of what needs saying: see `explanation`."""
        return self._labelled(self._text([status.name for status in self._schema.statuses], self._codes))

    @property
    def explanation(self) -> Any:
        """The status in a sentence."""
        return self._labelled(self._text([status.meaning for status in self._schema.statuses], self._codes))

    def _has_severity(self, severity: str) -> Any:
        return np.array([status.severity == severity for status in self._schema.statuses])[self._codes]

    def _text(self, labels: Any, codes: Any) -> Any:
        return np.array(labels, object)[codes] if self.shape else labels[int(codes)]

    def _value(self, name: str) -> Any:
        if name in self._schema.curves:
            return self._state[4](self, name)
        field = self._schema.fields[name]
        value = self._rows[field.rows]
        if field.is_flags:
            kinds, codes = np.unique(np.nan_to_num(value), return_inverse=True)
            texts = [", ".join(x for k, x in enumerate(field.labels) if int(kind) >> k & 1) for kind in kinds]
            value = self._text(texts, codes.reshape(self.shape))
        elif field.labels:
            value = self._text((*field.labels, ""), np.nan_to_num(value, nan=len(field.labels)).astype(int))
        elif isinstance(field.rows, slice):
            value = np.moveaxis(np.asarray(value), 0, -1)
        elif not self.shape:
            return float(value)
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        return self._labelled(value)

    def _labelled(self, value: Any) -> Any:
        """Give a value the dimensions of the xarray inputs, if there were any."""
        template = self._state[5]
        if template is None:
            return value
        return type(template)(value, template.coords, (*template.dims, "item")[: np.ndim(value)])

    def __getitem__(self, index: Any) -> Self:
        schema, rows, codes, inputs, tracer, _ = self._state
        if not self.shape:
            raise IndexError("This result holds one case.")
        picked = np.arange(codes.size).reshape(self.shape)[index] if not isinstance(index, int) else None
        place = (index,) if picked is None else np.unravel_index(picked, self.shape)
        inputs = {
            name: np.broadcast_to(value, self.shape)[place] if type(value) is np.ndarray else value
            for name, value in inputs.items()
        }
        return type(self)(schema, rows[(slice(None), *place)], codes[place], inputs, tracer)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"status": self.status}

    def plot(self) -> "Figure":
        """Draw one case to scale, or a chart of several."""
        from .figures import draw

        return draw(self)

    def _table(self) -> list[tuple[str, str, str, str]]:
        if self.shape:
            counts = enumerate(np.bincount(self._codes.ravel()))
            status, meaning = (
                ", ".join(f"{count} {self._schema.statuses[code].name}" for code, count in counts if count),
                "",
            )
        else:
            status, meaning = self._schema.statuses[self._codes][::2]
        return [
            ("model", self.model, "", ""),
            *(row for row in super()._table() if row[1]),
            ("status", status, "", meaning),
        ]


def text_of(value: Any) -> str:
    """A value on one line."""
    if isinstance(value, str):
        return value
    array = np.asarray(value)
    if array.ndim > 1:
        return f"array {array.shape}"
    texts = [x if isinstance(x, str) else f"{x:.6g}" for x in (array.flat if array.size <= 8 else array[[0, 1, 2, -1]])]
    return "  ".join(texts if array.size <= 8 else [*texts[:3], "...", texts[3]])


def plain(value: Any) -> Any:
    """A value for strict JSON: lists for arrays, and null where a number is not finite."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
