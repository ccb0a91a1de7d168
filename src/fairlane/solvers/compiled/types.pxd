# What the names of types.py mean to Cython.

from libc.stdint cimport int32_t, int64_t, uint8_t

cdef extern from "<math.h>" nogil:
    const double INF "((double)INFINITY)"

ctypedef int64_t Int
ctypedef bint Bool
ctypedef void Void

ctypedef const double[::1] Floats
ctypedef const int64_t[::1] Ints
ctypedef const int32_t[::1] Int32s
ctypedef const uint8_t[::1] Bools
ctypedef const double[:, ::1] FloatRows
ctypedef const int64_t[:, ::1] IntRows
ctypedef const uint8_t[:, ::1] BoolRows

ctypedef double[::1] MutFloats
ctypedef int64_t[::1] MutInts
ctypedef int32_t[::1] MutInt32s
ctypedef uint8_t[::1] MutBools
ctypedef double[:, ::1] MutFloatRows
ctypedef int64_t[:, ::1] MutIntRows
ctypedef uint8_t[:, ::1] MutBoolRows
