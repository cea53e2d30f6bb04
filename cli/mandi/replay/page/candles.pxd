cimport cython


@cython.final
cdef class Candles:
    cdef object _clock, _spool
    cdef dict _minutes
    cdef list _stored
