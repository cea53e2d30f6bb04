cimport cython

from mandi_matching.market cimport Market
from mandi_matching.routes cimport Routes
from mandi_matching.session cimport Session


@cython.final
cdef class Shard:
    cdef Routes _routes
    cdef Session _session
    cdef dict _markets, _accounts

    cdef Market _market_for(self, command)
    cpdef _shared(self, account)
