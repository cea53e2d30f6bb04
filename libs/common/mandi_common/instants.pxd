cimport cython


@cython.locals(days=cython.longlong, seconds=cython.longlong, microseconds=cython.longlong)
cpdef to_instant(moment, zone)
