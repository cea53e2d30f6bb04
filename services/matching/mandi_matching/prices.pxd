cimport cython

from mandi_common.contracts.events cimport Trade


@cython.locals(trade=Trade)
cpdef total_of(trades)
