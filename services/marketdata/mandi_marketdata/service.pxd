cimport cython


@cython.locals(levels=dict)
cdef _apply(shown, depth)
cdef _public(trade)
