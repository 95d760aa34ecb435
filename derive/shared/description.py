"""Everything that the runtime needs to know about a compiled module.

A module carries its description as JSON. Users keep compiled modules, so a new field needs a
default.
"""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, Literal, NamedTuple

Choice = str | int | float  # the value of a model's option
# A bare kernel has no ranges and no statuses.
Kind = Literal["closed", "search", "recurrence", "bare"]
Severity = Literal["refuse", "fail", "caution", "note"]
# "settled": every output must stop changing. "smooth" and "rough": the model says how much the
# first may. "adaptive": the kernel refines each integral itself, and gives NaN if that fails.
Refinement = Literal["none", "settled", "smooth", "rough", "adaptive"]
FROM_TABLE = "table"
STORED_AS = {"sensitivities": "slopes"}  # fields that format 1 has under another name
MOST_UFUNC_ARRAYS = 64  # NumPy's limit on the inputs and outputs of one ufunc together


class Input(NamedTuple):
    name: str
    symbol: str
    unit: str
    range: tuple[float, float]
    meaning: str
    default: float | None = None  # infinite for an input that may be left out
    typical: tuple[float, float] | None = None
    reason: str = ""
    slip: tuple[float, str] | None = None
    # "model.output", where another model computes it; FROM_TABLE, where the table's reader does.
    source: str = ""
    names: tuple[str, ...] = ()  # what else people call it


class Output(NamedTuple):
    name: str
    unit: str
    meaning: str
    size: int | None  # of a list
    formula: str  # a digest, which shows whether it changed


class Curve(NamedTuple):
    name: str
    unit: str
    meaning: str
    pieces: int
    coordinates: int
    is_surface: bool


class Status(NamedTuple):
    name: str
    severity: Severity
    meaning: str


class Departure(NamedTuple):
    kind: str
    text: str


class Entry(NamedTuple):
    """A loop in the module's table."""

    place: int
    inputs: int
    outputs: int


class Loops(NamedTuple):
    report: Entry  # the results, at given unknowns
    prepare: Entry | None = None  # the bounds and starts of a search
    jet: Entry | None = None  # the objective and the constraints, with their derivatives
    solve: Entry | None = None  # a Newton run, or a whole recurrence
    doubt: Entry | None = None  # whether one start is too few
    trace: Entry | None = None  # the points of the curves
    step: Entry | None = None  # one step of a recurrence
    sensitivities: Entry | None = None  # the derivatives of the main result
    alone: Entry | None = None  # one case of an expression, from a row of doubles


class KernelDescription(NamedTuple):
    options: dict[str, Choice]
    kind: Kind
    inputs: tuple[Input, ...]
    takes_variant: bool
    outputs: tuple[Output, ...]
    curves: tuple[Curve, ...]
    statuses: tuple[Status, ...]  # "ok", then in order of precedence
    unknowns: int
    constraints: tuple[str, ...]
    tolerance: float
    published_is_local: bool
    quadrature: Refinement
    work: int  # roughly, the operations of one evaluation
    loops: Loops
    flag_rows: int = 0  # bytes after the status code, with a bit for each status that applies
    scans: bool = False  # it finds an optimum by a scan of its own
    # What such an optimum may sit on; their bits follow those of the constraints.
    touches: tuple[str, ...] = ()
    has_kinks: bool = False  # the optimum may have no derivative
    effort: int = 1  # multiplies the points of a global search

    @property
    def values(self) -> int:
        """How many numbers the outputs have."""
        return sum(1 if output.size is None else output.size for output in self.outputs)


class TableRule(NamedTuple):
    """An input that a named table needs, or cannot take."""

    table: str
    input: str
    needed: bool
    complaint: str


class ListInput(NamedTuple):
    """An input that is a list for each case. Its items lie in the table."""

    item: Input
    start: str  # the kernel's input that says where a case's items begin
    length: str  # and the one that says how many there are


class TableInput(NamedTuple):
    """How users give the table that all cases share."""

    kind: str  # says which of the runtime's readers makes the table
    arguments: dict[str, str]  # the keywords that give it, with their meanings
    sets: tuple[str, ...] = ()  # the inputs that its own sizes decide
    rules: tuple[TableRule, ...] = ()
    lists: tuple[ListInput, ...] = ()


class ModelDescription(NamedTuple):
    summary: str
    reference: str
    assumptions: tuple[str, ...]
    departures: tuple[Departure, ...]
    notices: tuple[str, ...]
    tables: dict[str, list[float]]  # by name; "sample" serves to verify the kernel
    kernels: tuple[KernelDescription, ...]
    table: TableInput | None = None


class ModuleDescription(NamedTuple):
    source: str
    fingerprint: str
    models: Mapping[str, ModelDescription] = MappingProxyType({})
    # The functions of SciPy that it calls, with their counts of arguments.
    foreign: tuple[tuple[str, int], ...] = ()


def main_name(units: Mapping[str, str]) -> str:
    """The main result: the first, or where that is an angle, the first pressure or else the first
    that is none.
    """
    first = next(iter(units))
    if units[first] != "deg":
        return first
    return min(units, key=lambda name: (units[name] != "kPa", units[name] == "deg"))


Json = Any


def to_json(value: object) -> Json:
    """Records as dicts, without the fields that are at their defaults."""
    if isinstance(value, Entry):
        return list(value)
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        defaults = getattr(value, "_field_defaults", {})
        fields = zip(value._fields, value)
        return {
            STORED_AS.get(name, name): to_json(item)
            for name, item in fields
            if name not in defaults or item != defaults[name]
        }
    if isinstance(value, Mapping):
        return {name: to_json(item) for name, item in value.items()}
    return [to_json(item) for item in value] if isinstance(value, tuple | list) else value


def from_json(module: Json) -> ModuleDescription:
    return ModuleDescription(
        **module | {"models": {name: _model(x) for name, x in module["models"].items()}}
    )


def _fields(record: Json, **items: type) -> Json:
    """A record's lists as tuples; those that are named here hold records of their own."""
    found = {
        name: tuple(value) if isinstance(value, list) else value for name, value in record.items()
    }
    return found | {
        name: tuple(kind(**_fields(x)) for x in record.get(name, ()))
        for name, kind in items.items()
    }


def _model(model: Json) -> ModelDescription:
    fields = _fields(model, departures=Departure)
    fields["kernels"] = tuple(map(_kernel, model["kernels"]))
    if model.get("table"):
        table = _fields(model["table"], rules=TableRule)
        lists = (
            ListInput(**entry | {"item": Input(**_fields(entry["item"]))})
            for entry in table.get("lists", ())
        )
        fields["table"] = TableInput(**table | {"lists": tuple(lists)})
    return ModelDescription(**fields)


def _kernel(kernel: Json) -> KernelDescription:
    fields = _fields(kernel, inputs=Input, outputs=Output, curves=Curve, statuses=Status)
    entries = {role: kernel["loops"].get(STORED_AS.get(role, role)) for role in Loops._fields}
    fields["loops"] = Loops(**{role: Entry(*entry) for role, entry in entries.items() if entry})
    if isinstance(kernel["quadrature"], bool):  # as format 1 wrote it
        fields["quadrature"] = "settled" if kernel["quadrature"] else "none"
    return KernelDescription(**fields)
