cimport cython

from mandi_common.contracts.charts cimport Candle


@cython.final
cdef class Candles:
    cdef object _clock, _spool
    cdef dict _minutes
    cdef list _stored

    cpdef keep(self, Candle candle)
