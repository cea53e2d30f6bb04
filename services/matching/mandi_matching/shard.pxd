cimport cython

from mandi_matching.book cimport Owner
from mandi_matching.market cimport Market
from mandi_matching.routes cimport Routes
from mandi_matching.session cimport Session


@cython.final
cdef class Shard:
    cdef Routes _routes
    cdef Session _session
    cdef dict _markets

    @cython.locals(owner=Owner)
    cpdef enter(self, enter)
    @cython.locals(owner=Owner, market=Market)
    cpdef alter(self, alter)
    cdef Market _market(self, symbol)
    cdef _reject(self, Owner owner, order_id, action, refusal)
