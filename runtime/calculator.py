"""What every model offers to its callers: declared arguments in, a result with statuses out."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .arguments import Argument, as_numbers, one_of, subscript
from .errors import InputError, suggestion, warn
from .results import Result

if TYPE_CHECKING:
    from .evaluator import Evaluator

Arrays = dict[str, NDArray[Any]]
F = TypeVar("F", bound=Callable[..., Any])


class Calculator:
    """One generated model, or several put together. Commands know a model through this alone."""

    name: str
    arguments: dict[str, Argument]  # numbers, which broadcast
    settings: dict[str, tuple[Any, ...]]  # choices; the first is the default
    others: dict[str, str] = {}  # whatever else it takes, with its meaning
    parts: list["Evaluator"]

    def run(self, arrays: Arrays, options: dict[str, Any]) -> Result:
        raise NotImplementedError

    @property
    def names(self) -> list[str]:
        return [*self.arguments, *self.settings, *self.others]

    def __call__(self, given: dict[str, Any]) -> Any:
        result = self.evaluate(given)
        announce(result)
        return result

    def evaluate(self, given: dict[str, Any]) -> Result:
        """Check and run. Statuses are left for `announce`."""
        given = {name: value for name, value in given.items() if value is not None}
        options = {n: one_of(n, given.pop(n), kinds) for n, kinds in self.settings.items() if n in given}
        options |= {name: given.pop(name) for name in self.others if name in given}
        for name in given:
            if name not in self.arguments:
                raise InputError(f"{self.name} takes no {name!r}. {suggestion(name, self.names)}")
        template = _align_labelled(given)
        result = self.run({name: as_numbers(name, value) for name, value in given.items()}, options)
        return result if template is None else Result(*result._state[:5], template)  # type: ignore[call-arg]

    def require(self, arrays: Arrays, *names: str) -> None:
        """Check the arrays against their ranges, and that these are among them."""
        if missing := [name for name in names if name not in arrays]:
            raise InputError(f"{self.name} needs {', '.join(missing)}.")
        for name, array in arrays.items():
            self.arguments[name].check(array)

    def documents(self, function: F) -> F:
        """Add the declarations to a function's docstring."""
        spec = self.parts[0].spec
        kernels = [kernel for part in self.parts for kernel in part.kernels]
        sections = {
            "Parameters": {name: argument.describe() for name, argument in self.arguments.items()}
            | {name: f"One of {', '.join(map(repr, kinds))}." for name, kinds in self.settings.items()}
            | self.others,
            "Statuses": {s.name: s.meaning for k in kernels for s in k.statuses[1:] if s.severity != "refuse"},
        }
        if self.name == self.parts[0].name:
            fields = {name: field for kernel in kernels for name, field in kernel.schema.fields.items()}
            sections["Returns"] = {n: f"{f.meaning}{', ' * bool(f.unit)}{f.unit}." for n, f in fields.items()}
        own = "\n".join(line.strip() for line in (function.__doc__ or spec["summary"]).strip().splitlines())
        parts = [own, " ".join(spec["assumptions"])]
        for title, lines in sorted(sections.items()):
            entries = (f"{name}\n    {text}" for name, text in lines.items())
            parts.append("\n".join([title, "-" * len(title), *entries]))
        parts.append(f"After {spec['reference']}." if spec["reference"] else "")
        function.__doc__ = "\n\n".join(filter(None, parts))
        return function


def _align_labelled(given: dict[str, Any]) -> Any:
    """Broadcast xarray inputs by the names of their dimensions, and return one of them."""
    labelled = [name for name, value in given.items() if type(value).__name__ == "DataArray"]
    if not labelled:
        return None
    import xarray

    try:
        arrays = xarray.broadcast(*xarray.align(*(given[name] for name in labelled), join="exact"))
    except ValueError as error:
        raise InputError(f"The coordinates of {', '.join(labelled)} do not match: {error}") from None
    if loose := [name for name, value in given.items() if name not in labelled and np.ndim(value)]:
        raise InputError(f"{loose[0]} has no named dimensions, but {labelled[0]} has. Make both DataArrays.")
    given.update(zip(labelled, (array.transpose(*arrays[0].dims).values for array in arrays)))
    return arrays[0]


def announce(result: Result) -> None:
    """Raise for input that does not go together, and give one counted warning for the rest."""
    codes = np.asarray(result._codes)
    if not codes.any():
        return
    remarks = []
    for code, status in enumerate(result._schema.statuses):
        if status.severity != "note" and (count := int(np.count_nonzero(codes == code))):
            if status.severity == "refuse":
                index = np.unravel_index((codes == code).argmax(), codes.shape)
                raise InputError(f"{result.model}{subscript(index)}: {status.meaning}")
            cases, nan = ("cases" if codes.size > 1 else "case", ", with NaN results" * (status.severity == "fail"))
            remarks.append(f"{count} of {codes.size} {cases} {status.name!r}{nan}. {status.meaning}")
    if remarks:
        warn(f"{result.model}: {' '.join(remarks)}")
