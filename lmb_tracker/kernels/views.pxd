# Typed memoryviews of NumPy arrays, with any strides. Each index is checked.
# views.py stands in when nothing is compiled.
ctypedef const double[:] Vector
ctypedef const double[:, :] Matrix
ctypedef const double[:, :, :] Matrices
ctypedef const Py_ssize_t[:] Indices
ctypedef const Py_ssize_t[:, :] IndexMatrix
ctypedef const unsigned char[:, :] FlagMatrix

ctypedef double[:] MutableVector
ctypedef double[:, :] MutableMatrix
ctypedef double[:, :, :] MutableMatrices
