cimport cython

cdef list _PAISAS


@cython.locals(signed_units=cython.longlong, rupees=cython.longlong, rest=cython.longlong)
cpdef str format_units(units)
cpdef round_half_up(numerator, denominator, step)
