cimport cython

from mandi_common.contracts.events cimport Handled
from mandi_common.contracts.orders cimport Alter, Enter
from mandi_matching.alarms cimport Alarms
from mandi_matching.book cimport Owner
from mandi_matching.members cimport Members
from mandi_matching.security cimport Security
from mandi_matching.session cimport Session


@cython.final
cdef class Shard:
    cdef readonly object routes, board, portal
    cdef readonly Members members
    cdef readonly Session shares, debt
    cdef readonly dict securities
    cdef public object ending
    cdef Alarms _alarms

    @cython.locals(owner=Owner)
    cpdef enter(self, Enter enter)
    @cython.locals(owner=Owner)
    cpdef alter(self, Alter alter)
    @cython.locals(security=Security, session=Session, instant=cython.longlong)
    cpdef Security admit(self, symbol, time)
