"""The Python face of every compiled library: its loops, and its closed forms as ufuncs."""
import os

from .extension import link_foreign, machine_paths

cimport numpy as cnp
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cpython.ref cimport Py_INCREF
from libc.math cimport NAN
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

cnp.import_array()
cnp.import_ufunc()

cdef extern from "abi.h" nogil:
    ctypedef struct sl_context:
        const double *table
        ptrdiff_t length
        int level
        double barrier
        double *history
    ctypedef void (*sl_loop)(char **, const ptrdiff_t *, const ptrdiff_t *, void *) noexcept nogil

cdef extern from "<fenv.h>" nogil:
    int FE_ALL_EXCEPT
    int feclearexcept(int)

cdef enum:
    MOST_UFUNC_ARRAYS = 64

cdef sl_context no_context
no_context.level = 1


cdef class Library:
    """The kernels of one module. `tables` has the address of the loops of each compiled path."""

    cdef const sl_loop *loops
    cdef dict tables, __dict__
    cdef readonly str path

    def __init__(self, str name, str file, dict spec, dict tables):
        self.__name__, self.__file__, self.SPEC, self.tables = name, file, spec, tables
        self.PATHS = tuple([path for path in machine_paths() if tables.get(path)])
        if not self.PATHS:
            paths = ", ".join(tables)
            raise ImportError(f"{file} is compiled for {paths}, which this processor lacks")
        link_foreign(file, self.PATHS, spec.get("foreign", ()))
        wanted = os.environ.get("SPRINGLINE_PATH") or self.PATHS[-1]
        is_left_out = wanted in machine_paths() and wanted not in self.PATHS
        self.use(self.PATHS[-1] if is_left_out else wanted)

    def use(self, str name):
        """Run these kernels on one of PATHS."""
        if name not in self.PATHS:
            raise ValueError(f"this machine has no {name!r} path; it has {', '.join(self.PATHS)}")
        self.loops, self.path = <const sl_loop *><size_t>self.tables[name], name

    def Loop(self, size_t place, int inputs, int outputs):
        return Loop(self, place, inputs, outputs)

    def ClosedForm(self, size_t place, int inputs, int outputs, str name, str doc,
        int flag_rows=0):
        return ClosedForm(self, place, inputs, outputs, name, doc, flag_rows, True)

    def ufunc(self, size_t place, int inputs, int outputs, str name):
        """A closed form that has no status."""
        return ClosedForm(self, place, inputs, outputs, name, "", 0, False).ufunc


cdef struct Form:
    const sl_loop **loops
    size_t index
    int arrays  # the inputs, the outputs and the status code
    int flag_rows


cdef void flagged_loop(
    char **args, cnp.npy_intp *count, cnp.npy_intp *steps, void *data
) noexcept nogil:
    cdef Form *form = <Form *>data
    form.loops[0][form.index](args, <ptrdiff_t *>count, <ptrdiff_t *>steps, &no_context)
    feclearexcept(FE_ALL_EXCEPT)  # a NaN is explained by the status, not by a NumPy warning


cdef void unflagged_loop(
    char **args, cnp.npy_intp *count, cnp.npy_intp *steps, void *data
) noexcept nogil:
    cdef Form *form = <Form *>data
    cdef char *all_args[MOST_UFUNC_ARRAYS]
    cdef cnp.npy_intp all_steps[MOST_UFUNC_ARRAYS]
    cdef char unread
    cdef int i
    for i in range(form.arrays + form.flag_rows):
        all_args[i] = args[i] if i < form.arrays else &unread
        all_steps[i] = steps[i] if i < form.arrays else 0
    flagged_loop(all_args, count, all_steps, form)


cdef class ClosedForm:
    """A closed form: `ufunc` for arrays, `scalar` for one case. The last output is the status code.

    `flagged` is the ufunc that also gives the flags of the further statuses.
    """

    cdef readonly object ufunc, flagged
    cdef Library library
    cdef Form form
    cdef int inputs, outputs
    cdef bytes name, doc
    cdef cnp.PyUFuncGenericFunction functions[2]
    cdef void *data[1]
    cdef char types[MOST_UFUNC_ARRAYS]

    def __init__(
        self, Library library, size_t index, int inputs, int outputs, str name, str doc,
        int flag_rows, bint has_status
    ):
        if inputs + outputs > MOST_UFUNC_ARRAYS:
            raise ValueError(f"a ufunc has room for {MOST_UFUNC_ARRAYS} arrays")
        self.library, self.inputs, self.outputs = library, inputs, outputs - flag_rows
        self.form = Form(&library.loops, index, inputs + self.outputs, flag_rows)
        self.name, self.doc = name.encode(), doc.encode()
        self.functions[0] = <cnp.PyUFuncGenericFunction>unflagged_loop
        self.functions[1] = <cnp.PyUFuncGenericFunction>flagged_loop
        self.data[0] = &self.form
        for i in range(inputs + outputs):
            self.types[i] = cnp.NPY_DOUBLE if i < self.form.arrays - has_status else cnp.NPY_UINT8
        self.ufunc, self.flagged = self._ufunc(0, self.outputs), self._ufunc(1, outputs)
        Py_INCREF(self)  # the ufuncs point into it, and may outlive every other reference

    cdef object _ufunc(self, int function, int outputs):
        return cnp.PyUFunc_FromFuncAndData(
            &self.functions[function], self.data, self.types, 1, self.inputs, outputs, -1,
            self.name, self.doc, 0
        )

    def scalar(self, tuple case):
        """The outputs as a list, or None unless every argument is a Python float or int."""
        cdef double values[MOST_UFUNC_ARRAYS]
        cdef char *args[MOST_UFUNC_ARRAYS]
        cdef ptrdiff_t steps[MOST_UFUNC_ARRAYS]
        cdef ptrdiff_t count = 1
        cdef int i, last = self.inputs + self.outputs - 1
        for i in range(self.inputs):
            value = case[i]
            if not (isinstance(value, float) or (type(value) is int and -1e300 < value < 1e300)):
                return None
            values[i] = value
        for i in range(last + 1 + self.form.flag_rows):
            args[i], steps[i] = <char *>&values[i], 0
        self.library.loops[self.form.index](args, &count, steps, &no_context)
        found = [values[i] for i in range(self.inputs, last)]
        found.append((<unsigned char *>args[last])[0])
        return found


cdef cnp.ndarray doubles(object value, int dimensions):
    return cnp.PyArray_FROMANY(value, cnp.NPY_DOUBLE, dimensions, dimensions, cnp.NPY_ARRAY_ALIGNED)


cdef class Loop:
    """A generated function: rows of inputs in, a matrix of outputs out, one case a column."""

    cdef Library library
    cdef size_t index
    cdef readonly int inputs, outputs

    def __init__(self, Library library, size_t index, int inputs, int outputs):
        self.library, self.index, self.inputs, self.outputs = library, index, inputs, outputs

    def __call__(self, rows, table=None, int level=1, double barrier=0.0, cnp.ndarray history=None):
        cdef size_t arrays = self.inputs + self.outputs
        cdef char **args = <char **>PyMem_Malloc(arrays * (sizeof(char *) + sizeof(ptrdiff_t)))
        if args == NULL:
            raise MemoryError
        try:
            return self._run(
                args, <ptrdiff_t *>(args + arrays), rows, table, level, barrier, history
            )
        finally:
            PyMem_Free(args)

    cdef object _run(
        self, char **args, ptrdiff_t *steps, rows, table, int level, double barrier,
        cnp.ndarray history
    ):
        cdef ptrdiff_t count = 1, length
        cdef cnp.npy_intp shape[2]
        cdef sl_context context = no_context
        cdef cnp.ndarray row, out, samples
        cdef int i
        cdef list held = [doubles(item, 1) for item in rows]
        if len(held) != self.inputs or level < 1:
            raise ValueError(f"expected {self.inputs} rows and a positive level")
        for i in range(self.inputs):
            row = held[i]
            length = cnp.PyArray_DIM(row, 0)
            if length != 1 and count != 1 and length != count:
                raise ValueError("rows differ in length")
            if length != 1:
                count = length
            args[i] = cnp.PyArray_BYTES(row)
            steps[i] = cnp.PyArray_STRIDE(row, 0) if length != 1 else 0
        shape[0], shape[1] = self.outputs, count
        out = cnp.PyArray_EMPTY(2, shape, cnp.NPY_DOUBLE, 0)
        for i in range(self.outputs):
            args[self.inputs + i] = cnp.PyArray_BYTES(out) + i * count * sizeof(double)
            steps[self.inputs + i] = sizeof(double)
        if table is not None:
            samples = cnp.PyArray_GETCONTIGUOUS(doubles(table, 1))
            context.table = <double *>cnp.PyArray_DATA(samples)
            context.length = cnp.PyArray_SIZE(samples)
        if history is not None:
            if not (
                cnp.PyArray_ISCARRAY(history)
                and cnp.PyArray_TYPE(history) == cnp.NPY_DOUBLE
                and cnp.PyArray_SIZE(history) == context.length * self.outputs
            ):
                raise ValueError("history must hold one row of doubles for each sample")
            context.history = <double *>cnp.PyArray_DATA(history)
        context.level, context.barrier = level, barrier
        with nogil:
            self.library.loops[self.index](args, &count, steps, &context)
        return out


cdef extern from "numpy/arrayscalars.h":
    """
    static PyObject *sl_float64(double value) {
        PyObject *number = PyArrayScalar_New(Double);
        if (number) PyArrayScalar_ASSIGN(number, Double, value);
        return number;
    }
    """
    object sl_float64(double)

cdef enum:
    ON_THE_STACK = 128  # values
    MOST_SMALL = 16384  # results of a call that stays in C
    LONG_WORK = 20000  # operations that are worth giving up the GIL
    MOST_SMALL_WORK = 1 << 24

cdef enum Kind:
    NUMBER, TRUTH, MATRIX, INDEXED, LIST, TUPLE, DICT

KINDS = ("number", "truth", "matrix", "indexed", "list", "tuple", "dict")


cdef struct Frame:  # the arrays of one call of a loop
    char **args
    ptrdiff_t *steps
    double *values
    Py_ssize_t at  # the next to read or write
    Py_ssize_t cases  # -1 while there are only numbers


cdef inline bint is_doubles(object value) noexcept:
    return (
        cnp.PyArray_CheckExact(value)
        and cnp.PyArray_TYPE(<cnp.ndarray>value) == cnp.NPY_DOUBLE
        and cnp.PyArray_ISBEHAVED_RO(<cnp.ndarray>value)
    )


cdef inline void take(Frame *frame, char *place, ptrdiff_t step) noexcept nogil:
    frame.args[frame.at], frame.steps[frame.at] = place, step
    frame.at += 1


cdef inline int read_number(object value, Frame *frame) except -1:
    cdef cnp.ndarray row
    if isinstance(value, float) or (isinstance(value, int) and -1e300 < value < 1e300):
        frame.values[frame.at] = value
        take(frame, <char *>&frame.values[frame.at], 0)
        return True
    if not is_doubles(value):
        return False
    row = <cnp.ndarray>value
    if row.ndim != 1 or (frame.cases != -1 and frame.cases != row.shape[0]):
        return False
    frame.cases = row.shape[0]
    take(frame, row.data, row.strides[0])
    return True


cdef class Group:
    """A `Nest` of `authoring.lambdified`, which reads the arguments or writes the results."""

    cdef Kind kind
    cdef tuple items, keys
    cdef Py_ssize_t size  # of its items, or of a matrix
    cdef bint is_flat  # its items are numbers
    cdef int axes
    cdef cnp.npy_intp shape[65]  # with room for the cases

    def __init__(self, nest):
        self.kind, self.keys, self.axes = <Kind><int>KINDS.index(nest.kind), nest.keys, len(nest.shape)
        self.items = tuple([ONE_NUMBER if item.kind == "number" else Group(item) for
            item in nest.items])
        self.is_flat, self.size = self.items.count(ONE_NUMBER) == len(self.items), len(self.items)
        if self.kind == MATRIX:
            self.size = 1
        for axis, length in enumerate(nest.shape[:64]):
            self.shape[axis] = length
            self.size *= length

    cdef int read(self, object value, Frame *frame) except -1:
        """False for anything unusual, which Python then converts or refuses."""
        cdef Py_ssize_t i
        cdef cnp.ndarray array
        if self.kind == NUMBER:
            return read_number(value, frame)
        if self.kind == LIST and (type(value) is tuple or type(value) is list):
            if len(value) != self.size:
                return False
            for i in range(self.size):
                if not (<Group>self.items[i]).read(value[i], frame):
                    return False
            return True
        if not is_doubles(value):
            return False
        array = <cnp.ndarray>value
        if self.kind == INDEXED:
            return self.read_entries(array, frame)
        if array.ndim == 1 and array.shape[0] == self.size and self.is_flat:
            for i in range(self.size):
                take(frame, array.data + i * array.strides[0], 0)
            return True
        if self.kind != MATRIX or array.ndim != 2 or not self.has_its_shape(array):
            return False
        for i in range(self.size):
            take(frame, array.data + i // self.shape[1] * array.strides[0] +
                i % self.shape[1] * array.strides[1], 0)
        return True

    cdef bint has_its_shape(self, cnp.ndarray array) noexcept:
        cdef int axis
        for axis in range(self.axes):
            if axis >= array.ndim or array.shape[axis] != self.shape[axis]:
                return False
        return True

    cdef int read_entries(self, cnp.ndarray array, Frame *frame) except -1:
        cdef char *place
        cdef tuple key
        cdef int axis
        for key in self.keys:
            if len(key) != array.ndim:
                return False
            place = array.data
            for axis in range(array.ndim):
                if not 0 <= key[axis] < array.shape[axis]:
                    return False
                place += <Py_ssize_t>key[axis] * array.strides[axis]
            take(frame, place, 0)
        return self.has_its_shape(array)

    cdef object write(self, Frame *frame):
        cdef Py_ssize_t i
        cdef list found
        if self.kind == NUMBER and frame.cases < 0:
            frame.at += 1
            return sl_float64((<double *>frame.args[frame.at - 1])[0])
        if self.kind == TRUTH:
            return (<Group>ONE_NUMBER).write(frame) > 0
        if self.kind == NUMBER or self.kind == MATRIX:
            return self.write_array(frame, self.size if self.kind == MATRIX else 1)
        found = [(<Group>self.items[i]).write(frame) for i in range(self.size)]
        return found if self.kind == LIST else tuple(found) if self.kind == TUPLE else dict(zip(self.keys, found))

    cdef object write_array(self, Frame *frame, Py_ssize_t rows):
        cdef cnp.npy_intp shape[65]
        memcpy(shape, self.shape, self.axes * sizeof(cnp.npy_intp))
        shape[self.axes] = frame.cases
        cdef cnp.ndarray array = cnp.PyArray_SimpleNew(self.axes + (frame.cases >= 0), shape,
            cnp.NPY_DOUBLE)
        if rows:
            memcpy(array.data, frame.args[frame.at], cnp.PyArray_NBYTES(array))
        frame.at += rows
        return array


cdef Group ONE_NUMBER = Group.__new__(Group)


cdef class Caller:
    """Calls the loop of an expression. What it cannot take goes to the method `_call` of a
    subclass, and so does a NaN if it `has_integrals`, which needs a warning.
    """

    cdef Library library
    cdef Group arguments, results
    cdef size_t index
    cdef sl_loop alone  # takes one case from a row of doubles, or is NULL
    cdef Py_ssize_t inputs, outputs, work
    cdef bint has_integrals

    def __init__(self, Library library not None, loops, arguments, results, work, has_integrals):
        self.library, self.work, self.has_integrals = library, work, has_integrals
        self.index, self.inputs, self.outputs = loops.report
        self.alone = library.loops[<size_t>loops.alone[0]] if loops.alone else NULL
        self.arguments, self.results = Group(arguments), Group(results)

    def __call__(self, /, *given, **by_name):
        cdef char *args[ON_THE_STACK]
        cdef ptrdiff_t steps[ON_THE_STACK]
        cdef double values[ON_THE_STACK]
        cdef Frame frame = Frame(&args[0], &steps[0], &values[0], 0, -1)
        if by_name or self.arguments is None:
            return self._call(given, by_name)
        if not self.make_room(&frame):
            raise MemoryError
        try:
            found = self.small_call(given, &frame)
        finally:
            if frame.args != args:
                free(frame.args)
        return self._call(given, by_name) if found is None else found

    cdef bint make_room(self, Frame *frame) noexcept nogil:
        cdef Py_ssize_t count = self.inputs + self.outputs
        if count > ON_THE_STACK:
            frame.args = <char **>malloc(count * (sizeof(char *) + sizeof(ptrdiff_t) + sizeof(double)))
            frame.steps = <ptrdiff_t *>(frame.args + count)
            frame.values = <double *>(frame.steps + count)
        return frame.args != NULL

    cdef object small_call(self, tuple given, Frame *frame):
        cdef Py_ssize_t i
        if not self.arguments.read(given, frame):
            return None
        if frame.cases >= 0:
            return self.few_cases(frame)
        if self.has_integrals or self.work > LONG_WORK:
            with nogil:
                self.one_case(frame)
        else:
            self.one_case(frame)
        for i in range(self.inputs, self.inputs + self.outputs * self.has_integrals):
            if frame.values[i] != frame.values[i]:
                return None
        frame.at = self.inputs
        return self.results.write(frame)

    cdef void one_case(self, Frame *frame) noexcept nogil:
        cdef ptrdiff_t count = 1
        cdef Py_ssize_t i
        for i in range(self.inputs, self.inputs + self.outputs):
            take(frame, <char *>&frame.values[i], 0)
        self.library.loops[self.index](frame.args, &count, frame.steps, &no_context)

    cdef object few_cases(self, Frame *frame):
        cdef ptrdiff_t count = frame.cases
        cdef Py_ssize_t i
        if self.has_integrals or not 0 < count <= MOST_SMALL // self.outputs:
            return None
        if count * self.work > MOST_SMALL_WORK:
            return None
        cdef double *rows = <double *>malloc(self.outputs * count * sizeof(double))
        if rows == NULL:
            raise MemoryError
        try:
            for i in range(self.outputs):
                take(frame, <char *>(rows + i * count), sizeof(double))
            with nogil:
                self.library.loops[self.index](frame.args, &count, frame.steps, &no_context)
            frame.at = self.inputs
            return self.results.write(frame)
        finally:
            free(rows)

    def _fill(self, rows, cnp.ndarray out not None):
        """Write the results into the rows of `out`. A row of arguments has all the cases, or
        one."""
        cdef char *args[ON_THE_STACK]
        cdef ptrdiff_t steps[ON_THE_STACK]
        cdef Frame frame = Frame(&args[0], &steps[0], NULL, 0, -1)
        cdef cnp.ndarray row
        cdef Py_ssize_t i
        cdef list held = [doubles(item, 1) for item in rows]
        if not is_doubles(out) or out.ndim != 2 or out.shape[0] != self.outputs or len(held) != self.inputs:
            raise ValueError(f"expected {self.inputs} rows, and room for {self.outputs}")
        cdef ptrdiff_t count = out.shape[1]
        if not self.make_room(&frame):
            raise MemoryError
        try:
            for row in held:
                if row.shape[0] != 1 and row.shape[0] != count:
                    raise ValueError("rows differ in length")
                take(&frame, row.data, row.strides[0] if row.shape[0] != 1 else 0)
            for i in range(self.outputs):
                take(&frame, out.data + i * out.strides[0], out.strides[1])
            with nogil:
                self.library.loops[self.index](frame.args, &count, frame.steps, &no_context)
        finally:
            if frame.args != args:
                free(frame.args)

    @property
    def _address(self):
        return <size_t>&low_level


cdef double low_level(int count, double *given, void *caller) noexcept nogil:
    """The integrand as SciPy's quad calls it, for a Caller with one result."""
    cdef double found
    cdef char *args[2]
    if (<Caller>caller).alone == NULL or count != (<Caller>caller).inputs:
        return low_level_by_the_loop(count, given, caller)
    args[0], args[1] = <char *>given, <char *>&found
    (<Caller>caller).alone(args, NULL, NULL, &no_context)
    return found


cdef double low_level_by_the_loop(int count, double *given, void *caller) noexcept nogil:
    cdef char *args[ON_THE_STACK]
    cdef ptrdiff_t steps[ON_THE_STACK]
    cdef double values[ON_THE_STACK]
    cdef Frame frame = Frame(&args[0], &steps[0], &values[0], 0, -1)
    cdef double found = NAN
    cdef int i
    if count != (<Caller>caller).inputs:
        with gil:
            (<object>caller)._miscounted(count)
    elif (<Caller>caller).make_room(&frame):
        for i in range(count):
            take(&frame, <char *>&given[i], 0)
        (<Caller>caller).one_case(&frame)
        found = frame.values[count]
        if frame.args != args:
            free(frame.args)
    return found
