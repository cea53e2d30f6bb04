cimport cython

from mandi_common.contracts.events cimport Accepted, Withdrawn
from mandi_common.contracts.orders cimport Amend, Cancel, Enter, Order
from mandi_matching.admission cimport Admission
from mandi_matching.book cimport BookOrder, Owner
from mandi_matching.flow cimport Flow
from mandi_matching.market cimport Market
from mandi_matching.routes cimport Routes
from mandi_matching.session cimport Session
from mandi_matching.status cimport Status
from mandi_matching.sweep cimport Sweep

cdef object _BUY, _REQUESTED


@cython.final
cdef class Commands:
    cdef object _symbol
    cdef Admission _admission
    cdef Status _status
    cdef Market _market
    cdef Flow _flow
    cdef Session _session
    cdef Routes _routes

    @cython.locals(order=BookOrder, market=Market, flow=Flow, sweep=Sweep, is_continuous=bint)
    cdef bint enter(self, Enter enter, Owner owner) except? -1
    cdef amend(self, Amend amend, BookOrder order)
    cdef cancel(self, Cancel cancel, BookOrder order)
    @cython.locals(owner=Owner)
    cdef _accept(self, Enter enter, BookOrder order, bint is_handled)
    cdef _replace(self, BookOrder order, price, quantity, disclosed, amend)
    cdef _reduce(self, BookOrder order, long long quantity)
    cdef _note_withdrawal(self, BookOrder order, long long quantity)
    cdef _report_terms(self, BookOrder order, change)
