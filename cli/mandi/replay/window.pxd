cimport cython

cdef object _IN_GOOD_STANDING, _REGULAR


@cython.final
cdef class Window:
    cdef readonly list commands
    cdef object _risk
    cdef Py_ssize_t _size
    cdef dict _brokers, _latest, _most_margin, _reserves
    cdef bint _has_debt

    @cython.locals(has_room=bint)
    cpdef bint add(self, command) except? -1
    cdef bint _has_room(self, command, broker) except? -1
    cdef _reserve(self, command, broker)


cdef bint _is_clear(command, earlier, broker) except? -1
