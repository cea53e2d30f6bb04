cimport cython

from mandi.memo cimport Memo
from mandi_common.cells cimport text_cell


@cython.final
cdef class ContractRows:
    cdef object _contracts, _prices
    cdef Memo _numbers, _dates, _words

    @cython.locals(numbers=Memo, words=Memo, is_plain=bint)
    cpdef opened(self, chain)
    @cython.locals(numbers=Memo, is_plain=bint)
    cpdef str closed(self, chain)
