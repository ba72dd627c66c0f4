cdef double wrapped(double angle) noexcept nogil
cdef double length(double* vector, Py_ssize_t axes) noexcept nogil
cdef void rotate(double* out, double* rotation, double* vector) noexcept nogil
cdef void principal_axes(double* out, double* covariance) noexcept nogil
cdef double range_rate(
    double* slope, double* sight, double* velocity, Py_ssize_t axes
) noexcept nogil
cdef void polar_spread(
    double* out, double* point, double along, double across, double upward
) noexcept nogil
