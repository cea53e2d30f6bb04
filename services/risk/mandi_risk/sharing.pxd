cimport cython


@cython.locals(symbol=str)
cpdef share_terms(order)
