cimport cython

from mandi_matching.book cimport BookOrder
from mandi_matching.listing cimport Listing
from mandi_matching.market cimport Market
from mandi_matching.members cimport Members
from mandi_matching.printer cimport Printer
from mandi_matching.routes cimport Routes
from mandi_matching.session cimport Session
from mandi_matching.status cimport Status
from mandi_matching.sweep cimport Sweep

cdef object _ALLOW


@cython.final
cdef class Flow:
    cdef public object held, queue, ready, parked
    cdef public bint has_waiting
    cdef Listing _listing
    cdef Status _status
    cdef Printer _printer
    cdef Market _market
    cdef Session _session
    cdef Routes _routes
    cdef Members _members
    cdef object _run_change

    cdef bint needs_plans(self) except? -1
    @cython.locals(sweep=Sweep)
    cdef Sweep prepare(self, BookOrder order)
    cdef work(self, BookOrder order, Sweep sweep)
    cpdef carry_on(self)
    cdef _execute(self, BookOrder order, Sweep sweep)
