# Checked pointers into NumPy arrays, far cheaper to take than memoryviews.
# The caller keeps the array alive. pointers.py stands in when nothing is compiled.
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_FORMAT, PyBuffer_Release, PyObject_GetBuffer


cdef inline void* _memory(
    object array, Py_ssize_t count, Py_ssize_t size, char kind, char other_kind
) except? NULL:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)
    cdef void* memory = view.buf
    cdef bint fits = (
        view.itemsize == size
        and view.len == count * size
        and (view.format[0] == kind or view.format[0] == other_kind)
    )
    PyBuffer_Release(&view)
    if not fits:
        raise ValueError("a kernel was given an array of the wrong type or size")
    return memory


cdef inline double* doubles(object array, Py_ssize_t count) except? NULL:
    return <double*>_memory(array, count, sizeof(double), b"d", b"d")


cdef inline Py_ssize_t* integers(object array, Py_ssize_t count) except? NULL:
    return <Py_ssize_t*>_memory(
        array, count, sizeof(Py_ssize_t), b"l", b"q" if sizeof(Py_ssize_t) == 8 else b"i"
    )


cdef inline Py_ssize_t* indices(
    object array, Py_ssize_t count, Py_ssize_t low, Py_ssize_t high
) except? NULL:
    cdef Py_ssize_t* values = integers(array, count)
    cdef Py_ssize_t place
    cdef bint outside = False
    for place in range(count):
        outside |= (values[place] < low) | (values[place] > high)
    if outside:
        raise ValueError("a kernel was given an index out of range")
    return values


cdef inline double* at(double* values, Py_ssize_t offset) noexcept nogil:
    return values + offset


cdef inline void copy(double* target, double* source, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t place
    for place in range(count):
        target[place] = source[place]
