cimport cython

from mandi.memo cimport Memo
from mandi_common.cells cimport TimeCells, text_cell
from mandi_common.contracts.events cimport Trade


@cython.final
cdef class TradeRows:
    cdef object _write
    cdef TimeCells _times
    cdef Memo _names, _prices, _dates, _words

    @cython.locals(names=Memo)
    cpdef write(self, Trade trade)
