"""What a result holds. Users see it through `Result`; the rest of Springline reads it here."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..generated.extension import Table
from ..generated.rows import Array, Bytes, Mask
from .kernel import Kernel
from .labels import Template
from .schema import FAILURES, UNDEFINED, Schema, Status

Inputs = dict[str, Any]  # numbers, arrays, settings and tables, as they were given
Cases = Any  # a value for one case, or an array of them


LARGEST_COPY = 1 << 16  # larger inputs are shared with the caller
AS_RUN = " as run"  # ends the name of an input that a composite put in place of the user's


def is_resistance(name: str) -> bool:
    """Whether more of a result is safer."""
    return "safety_factor" in name or name in ("ky", "greatest_pressure", "safe_factor")


def remembered(given: Inputs) -> Inputs:
    """Copies, which the caller's later changes do not reach. Large arrays are shared."""
    found = dict(given)
    for name, value in given.items():
        if type(value) is np.ndarray and value.size <= LARGEST_COPY:
            found[name] = value.copy() if value.ndim else float(value)
    return found


class CurveSource(Protocol):
    """What computes a result's curves when they are read."""

    @property
    def kernel(self) -> Kernel | None: ...
    @property
    def table(self) -> Table | None: ...
    def trace(self, state: "State", name: str) -> Array: ...


class State(NamedTuple):
    schema: Schema
    rows: Array  # (rows, *shape); for one case it may be a list
    codes: Bytes | int  # the first status of each case
    inputs: Inputs
    source: CurveSource | None = None
    template: Template | None = None  # an input whose labels the values take
    flags: Bytes | None = None  # (bytes, *shape): a bit for each further status that holds

    @property
    def shape(self) -> tuple[int, ...]:
        return np.shape(self.codes)

    @property
    def status(self) -> Status:
        """Of a result that holds one case."""
        return self.schema.statuses[int(self.codes)]

    @property
    def as_run(self) -> Inputs:
        """The inputs as the kernel saw them: the means of layers, say."""
        return self.inputs | {
            name.removesuffix(AS_RUN): x for name, x in self.inputs.items() if name.endswith(AS_RUN)
        }

    def asked_as(self, given: Inputs) -> "State":
        """With the inputs that a user gave to a composite. Those of its kernel are kept too."""
        seen = {name + AS_RUN: x for name, x in self.as_run.items() if not name.endswith(AS_RUN)}
        return self._replace(inputs=seen | remembered(given))

    def value(self, name: str) -> Cases:
        """A field or a curve, without labels."""
        if name in self.schema.curves:
            assert self.source
            return self.source.trace(self, name)
        field = self.schema.fields[name]
        value: Cases = self.rows[field.rows]
        if field.is_flags:
            kinds, codes = np.unique(np.nan_to_num(value), return_inverse=True)
            texts = [
                ", ".join(x for k, x in enumerate(field.labels) if int(kind) >> k & 1)
                for kind in kinds
            ]
            value = self.pick(texts, codes.reshape(self.shape))
        elif field.labels:
            value = self.pick(
                (*field.labels, ""), np.nan_to_num(value, nan=len(field.labels)).astype(int)
            )
        elif field.is_list:
            value = np.moveaxis(np.asarray(value), 0, -1)
        elif not self.shape:
            return float(value)
        if isinstance(value, np.ndarray):
            value.flags.writeable = False
        return value

    def pick(self, choices: Sequence[object], codes: Cases) -> Cases:
        """For each case, the choice that its code names."""
        return np.fromiter(choices, object)[codes] if self.shape else choices[int(codes)]

    def governing(self, name: str) -> Cases:
        """A field's value; of a list the greatest, or the least where it is a resistance."""
        value = self.value(name)
        if not self.schema.fields[name].is_list:
            return value
        return value.min(axis=-1) if is_resistance(name) else value.max(axis=-1)

    def has_severity(self, *severities: str) -> Mask:
        """Where the first status is one of these."""
        found = np.zeros(np.shape(self.codes), bool)
        # Bytes are compared far faster than they are looked up.
        for code, status in enumerate(self.schema.statuses):
            if status.severity in severities:
                found |= self.codes == code
        return found

    def status_names(self) -> Cases:
        """The first status of each case."""
        return self.pick([status.name for status in self.schema.statuses], self.codes)

    def applies(self, code: int) -> Mask:
        """Where a status applies, first or not. Without a solution, only failures do."""
        is_first = np.asarray(self.codes == code)
        if self.flags is None or code >= 8 * len(self.flags):
            return is_first
        flagged = self.flags[code // 8] & (1 << code % 8) > 0
        if flagged.any():
            is_failure = self.schema.statuses[code].severity in FAILURES
            flagged &= self.has_severity(*FAILURES) == is_failure
        return is_first | flagged

    def status_sets(self) -> tuple[list[tuple[Status, ...]], Cases]:
        """Each set of statuses that occurs, in order, and for each case the index of its set."""
        statuses = self.schema.statuses
        sets: list[tuple[Status, ...]] = [(status,) for status in statuses]
        places = np.array(self.codes, np.intp)
        for code, status in enumerate(statuses if self.flags is not None else ()):
            further = self.applies(code) & (self.codes != code)
            for place in np.unique(places[further]):
                if status.name not in (known.name for known in sets[place]):
                    places[further & (places == place)] = len(sets)
                    sets.append((*sets[place], status))
        return sets, places

    def status_lists(self) -> Cases:
        """Every status of each case, as one text."""
        sets, places = self.status_sets()
        return self.pick([", ".join(status.name for status in group) for group in sets], places)

    def explanations(self) -> Cases:
        """The sentences of every status of each case."""
        sets, places = self.status_sets()
        return self.naming_the_undefined(
            self.pick([" ".join(dict.fromkeys(s.meaning for s in group)) for group in sets], places)
        )

    def undefined_outputs(self) -> dict[str, Mask]:
        """Where each output is the cause of the status `undefined`."""
        is_undefined = np.array([x.name == UNDEFINED for x in self.schema.statuses])[self.codes]
        if not is_undefined.any():
            return {}
        rows, shape = np.isnan(self.rows), (-1, *self.shape)
        found = {
            name: is_undefined & rows[field.rows].reshape(shape).any(axis=0)
            for name, field in self.schema.numbers.items()
        }
        return {name: mask for name, mask in found.items() if mask.any()}

    def naming_the_undefined(self, sentences: Cases) -> Cases:
        if not (outputs := self.undefined_outputs()):
            return sentences
        texts = np.array(sentences, object)
        for index in map(tuple, np.argwhere(np.any(list(outputs.values()), axis=0))):
            names = [name for name, mask in outputs.items() if mask[index]]
            texts[index] += f" Undefined: {', '.join(names)}."
        return texts[()]

    def at(self, index: Cases) -> "State":
        """Some of the cases, by a NumPy index."""
        shape, codes = self.shape, np.asarray(self.codes)
        if not shape:
            raise IndexError("This result holds one case.")
        if isinstance(index, int):
            place: tuple[Cases, ...] = (index,)
        else:
            place = np.unravel_index(np.arange(codes.size).reshape(shape)[index], shape)
        inputs = {
            name: np.broadcast_to(value, shape)[place] if type(value) is np.ndarray else value
            for name, value in self.inputs.items()
        }
        each_row = (slice(None), *place)
        flags = None if self.flags is None else self.flags[each_row]
        return State(
            self.schema, self.rows[each_row], codes[place], inputs, self.source, None, flags
        )
