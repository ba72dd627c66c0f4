cdef double factorise(double* matrix, Py_ssize_t k) noexcept nogil
cdef void whiten(double* factor, double* values, Py_ssize_t k, Py_ssize_t columns) noexcept nogil
cdef void project(
    double* out, double* jacobian, double* covariance, Py_ssize_t k, Py_ssize_t d
) noexcept nogil
cdef void centre(double* state, double* covariance, Py_ssize_t d) noexcept nogil
cdef double absorb(double* state, double* rows, Py_ssize_t k, Py_ssize_t d) noexcept nogil
cdef double fit(double* covariance, double* rows, Py_ssize_t k, Py_ssize_t d) noexcept nogil
cdef void accumulate(double* moments, double* state, double weight, Py_ssize_t d) noexcept nogil
cdef void normalise(double* moments, double weight, Py_ssize_t d) noexcept nogil
cdef void subtract(
    double* out, double* measured, double* expected, Py_ssize_t k, Py_ssize_t angles
) noexcept nogil
cdef double distance(
    double* factor, double* measured, double* expected, Py_ssize_t k, Py_ssize_t angles
) noexcept nogil
cdef Py_ssize_t least(double* values, Py_ssize_t first, Py_ssize_t end) noexcept nogil
cdef double agreement_factor(double squared, double outlier_rate) noexcept nogil
