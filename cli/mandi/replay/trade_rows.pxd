cimport cython

from mandi.replay.cells cimport KnownCells, TimeCells, text_cell


@cython.final
cdef class TradeRows:
    cdef object _write
    cdef TimeCells _times
    cdef KnownCells _names, _prices, _dates, _words

    @cython.locals(names=KnownCells)
    cpdef write(self, trade)
