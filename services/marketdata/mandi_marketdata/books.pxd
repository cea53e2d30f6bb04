cimport cython

from mandi_common.contracts.books cimport BookChanged
from mandi_common.contracts.events cimport Shown
from mandi_common.public_book cimport PublicBook, Queue

cdef long long _CHANGES_AN_ORDER


@cython.final
cdef class BookFeed:
    cdef readonly dict books
    cdef dict _regular
    cdef list _gateway

    @cython.locals(book=PublicBook, queue=Queue, count=cython.longlong)
    cpdef change(self, Shown shown)


@cython.locals(period=cython.longlong)
cdef bint _is_snapshot_due(long long sequence, long long orders) except? -1
