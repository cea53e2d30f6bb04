cimport cython

cdef object _NOTHING


@cython.final
cdef class Total:
    cdef object bought, sold, proceeds, exposure

    cdef add(self, traded, working)


@cython.final
cdef class Marked:
    cdef readonly object margin, exposure
    cdef object _member, _state
    cdef dict _totals

    @cython.locals(total=Total)
    cpdef dict profits(self)
    @cython.locals(total=Total)
    cpdef list lines(self, dated)
    @cython.locals(unsettled=dict)
    cdef _add(self, symbol, position)
    @cython.locals(total=Total)
    cdef Total _total(self, day, symbol)
    cdef _profit(self, symbol, Total total)
    cdef _mark(self, symbol)
