cimport cython


@cython.locals(levels=dict, before=cython.longlong, after=cython.longlong, orders=cython.longlong)
cdef _apply(shown, depth)
cdef _public(trade)
