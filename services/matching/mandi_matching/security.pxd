cimport cython

from mandi_common.contracts.orders cimport Alter, Amend, Cancel, Enter
from mandi_matching.book cimport BookOrder, Owner
from mandi_matching.commands cimport Commands
from mandi_matching.flow cimport Flow
from mandi_matching.members cimport Members
from mandi_matching.routes cimport reject
from mandi_matching.session cimport Session
from mandi_matching.status cimport Status


@cython.final
cdef class Security:
    cdef readonly Session session
    cdef readonly Status status
    cdef readonly Flow flow
    cdef readonly object listing, printer, market, days, unsettled, negotiation
    cdef Commands _commands
    cdef Members _members

    cpdef bint enter(self, Enter enter, Owner owner) except? -1
    @cython.locals(order=BookOrder)
    cpdef alter(self, Alter alter, Owner owner)
    cdef _change(self, change, BookOrder order)
    cdef _reject(self, change, Owner owner, refusal)
    cdef _check_standing(self, Owner owner)
