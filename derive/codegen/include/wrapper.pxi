# The Python face of a module's loops. The including file declares `loops_of(path)`.
import json
import os

cimport numpy as cnp

cnp.import_array()
cnp.import_ufunc()

cdef extern from "<fenv.h>" nogil:
    int FE_ALL_EXCEPT
    int feclearexcept(int)

cdef enum:
    MOST_ARRAYS = 1024
    MOST_UFUNC_ARRAYS = 64

PATHS = ("plain", "avx2", "avx512")[: sl_widest_path() + 1]
cdef const sl_loop *loops


def use(str name):
    """Run this module's kernels on one of PATHS."""
    global loops, path
    if name not in PATHS:
        raise ValueError(f"this machine has no {name!r} path; it has {', '.join(PATHS)}")
    loops, path = loops_of(PATHS.index(name)), name


use(os.environ.get("SPRINGLINE_PATH") or PATHS[-1])

cdef sl_context no_context
no_context.level = 1


cdef void ufunc_loop(char **args, cnp.npy_intp *count, cnp.npy_intp *steps, void *index) noexcept nogil:
    loops[<size_t>index](args, <ptrdiff_t *>count, <ptrdiff_t *>steps, &no_context)
    feclearexcept(FE_ALL_EXCEPT)  # a NaN is explained by the status, not by a NumPy warning


cdef class ClosedForm:
    """A closed form: `ufunc` for arrays, `scalar` for one case. The last output is the status."""

    cdef readonly object ufunc
    cdef size_t index
    cdef int inputs, outputs
    cdef bytes name, doc
    cdef cnp.PyUFuncGenericFunction function[1]
    cdef void *data[1]
    cdef char types[MOST_UFUNC_ARRAYS]

    def __init__(self, size_t index, int inputs, int outputs, str name, str doc):
        self.index, self.inputs, self.outputs = index, inputs, outputs
        self.name, self.doc = name.encode(), doc.encode()
        self.function[0], self.data[0] = <cnp.PyUFuncGenericFunction>ufunc_loop, <void *>index
        for i in range(inputs + outputs):
            self.types[i] = cnp.NPY_DOUBLE
        self.types[inputs + outputs - 1] = cnp.NPY_UINT8
        self.ufunc = cnp.PyUFunc_FromFuncAndData(
            self.function, self.data, self.types, 1, inputs, outputs, -1, self.name, self.doc, 0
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
        for i in range(last + 1):
            args[i], steps[i] = <char *>&values[i], 0
        loops[self.index](args, &count, steps, &no_context)
        found = [values[i] for i in range(self.inputs, last)]
        found.append((<unsigned char *>args[last])[0])
        return found


cdef cnp.ndarray doubles(object value, int dimensions):
    return cnp.PyArray_FROMANY(value, cnp.NPY_DOUBLE, dimensions, dimensions, cnp.NPY_ARRAY_ALIGNED)


cdef class Loop:
    """A generated function: rows of inputs in, a matrix of outputs out, one case a column."""

    cdef size_t index
    cdef readonly int inputs, outputs

    def __init__(self, size_t index, int inputs, int outputs):
        self.index, self.inputs, self.outputs = index, inputs, outputs

    def __call__(self, rows, table=None, int level=1, double barrier=0.0, cnp.ndarray history=None):
        cdef char *args[MOST_ARRAYS]
        cdef ptrdiff_t steps[MOST_ARRAYS]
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
            args[i], steps[i] = cnp.PyArray_BYTES(row), cnp.PyArray_STRIDE(row, 0) if length != 1 else 0
        shape[0], shape[1] = self.outputs, count
        out = cnp.PyArray_EMPTY(2, shape, cnp.NPY_DOUBLE, 0)
        for i in range(self.outputs):
            args[self.inputs + i] = cnp.PyArray_BYTES(out) + i * count * sizeof(double)
            steps[self.inputs + i] = sizeof(double)
        if table is not None:
            samples = cnp.PyArray_GETCONTIGUOUS(doubles(table, 1))
            context.table, context.length = <double *>cnp.PyArray_DATA(samples), cnp.PyArray_SIZE(samples)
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
            loops[self.index](args, &count, steps, &context)
        return out
