# distutils: libraries = m
# Checked pointers into NumPy arrays, far cheaper to take than memoryviews or buffers.
# The caller keeps the array alive. pointers.py stands in when nothing is compiled.
from cpython.bytearray cimport PyByteArray_AS_STRING, PyByteArray_FromStringAndSize
from cpython.object cimport Py_TYPE, PyObject, PyTypeObject
from libc.string cimport memmove, memset, strcmp


# Only NumPy's inline accessors, which are alike in versions 1 and 2. `cimport numpy` would also load
# its table of functions, and so tie a build to the version that it was made with.
cdef extern from "numpy/ndarraytypes.h":
    ctypedef struct PyArrayObject:
        pass
    ctypedef struct PyArray_Descr:
        char byteorder
    enum: NPY_BOOL, NPY_DOUBLE, NPY_INTP, NPY_INT, NPY_LONGLONG
    void* PyArray_DATA(PyArrayObject* array)
    int PyArray_NDIM(PyArrayObject* array)
    Py_ssize_t PyArray_DIM(PyArrayObject* array, int axis)
    int PyArray_TYPE(PyArrayObject* array)
    bint PyArray_IS_C_CONTIGUOUS(PyArrayObject* array)
    PyArray_Descr* PyArray_DESCR(PyArrayObject* array)
    bint PyArray_ISNBO(char byteorder)


cdef inline void* _memory(object array, Py_ssize_t count, int code, int other_code) except? NULL:
    cdef PyTypeObject* kind = Py_TYPE(array)
    while kind != NULL and strcmp(kind.tp_name, b"numpy.ndarray"):
        kind = kind.tp_base
    cdef PyArrayObject* own = <PyArrayObject*><PyObject*>array
    cdef Py_ssize_t size = 1
    cdef int axis
    if kind != NULL and PyArray_IS_C_CONTIGUOUS(own) and PyArray_ISNBO(PyArray_DESCR(own).byteorder):
        for axis in range(PyArray_NDIM(own)):
            size *= PyArray_DIM(own, axis)
        if size == count and (PyArray_TYPE(own) == code or PyArray_TYPE(own) == other_code):
            return PyArray_DATA(own)
    raise ValueError("a kernel was given an array of the wrong type or size")


cdef inline double* doubles(object array, Py_ssize_t count) except? NULL:
    return <double*>_memory(array, count, NPY_DOUBLE, NPY_DOUBLE)


cdef inline Py_ssize_t* integers(object array, Py_ssize_t count) except? NULL:
    cdef int same_width = NPY_LONGLONG if sizeof(Py_ssize_t) == 8 else NPY_INT
    return <Py_ssize_t*>_memory(array, count, NPY_INTP, same_width)


cdef inline unsigned char* flags(object array, Py_ssize_t count) except? NULL:
    return <unsigned char*>_memory(array, count, NPY_BOOL, NPY_BOOL)


cdef inline Py_ssize_t* indices(
    object array, Py_ssize_t count, Py_ssize_t low, Py_ssize_t high
) except? NULL:
    cdef Py_ssize_t* values = integers(array, count)
    cdef Py_ssize_t place
    cdef size_t signs = 0  # Unlike comparisons, this vectorises.
    for place in range(count):
        signs |= (<size_t>values[place] - <size_t>low) | (<size_t>high - <size_t>values[place])
    if <Py_ssize_t>signs < 0:
        raise ValueError("a kernel was given an index out of range")
    return values


cdef inline Py_ssize_t* groups(object start, Py_ssize_t count, Py_ssize_t rows) except? NULL:
    cdef Py_ssize_t* first = indices(start, count + 1, 0, rows)
    cdef Py_ssize_t place, signs = 0
    for place in range(count):
        signs |= first[place + 1] - first[place]
    if signs < 0 or first[0] != 0 or first[count] != rows:
        raise ValueError("a kernel was given groups that do not divide their rows")
    return first


cdef inline object room(Py_ssize_t count):
    scratch = PyByteArray_FromStringAndSize(NULL, count * sizeof(double))
    memset(PyByteArray_AS_STRING(scratch), 0, count * sizeof(double))
    return scratch


cdef inline double* doubles_in(object scratch) noexcept:
    return <double*>PyByteArray_AS_STRING(scratch)


cdef inline Py_ssize_t* integers_in(object scratch) noexcept:
    return <Py_ssize_t*>PyByteArray_AS_STRING(scratch)


cdef inline double* at(double* values, Py_ssize_t offset) noexcept nogil:
    return values + offset


cdef inline Py_ssize_t* section(Py_ssize_t* values, Py_ssize_t offset) noexcept nogil:
    return values + offset


cdef inline void copy(double* target, double* source, Py_ssize_t count) noexcept nogil:
    memmove(target, source, count * sizeof(double))


cdef inline int copy_bytes(
    bytearray target, Py_ssize_t place, bytes source, Py_ssize_t start, Py_ssize_t size
) except -1:
    if min(place, start, size) < 0 or size > len(target) - place or size > len(source) - start:
        raise ValueError("a kernel was given an index out of range")
    memmove(PyByteArray_AS_STRING(target) + place, <char*>source + start, size)
    return 0


cdef inline Py_ssize_t search(
    double* rows, Py_ssize_t count, Py_ssize_t stride, double value
) noexcept nogil:
    cdef Py_ssize_t low = 0, middle
    while low < count:
        middle = (low + count) // 2
        if rows[middle * stride] < value:
            low = middle + 1
        else:
            count = middle
    return low
