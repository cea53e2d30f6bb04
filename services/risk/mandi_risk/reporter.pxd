cimport cython


@cython.final
cdef class Reporter:
    cdef list _gateway

    cdef report(self, broker, time, kind, order, fill=*, cause=*, request_id=*)
    @cython.locals(answers=dict)
    cdef bint admit(self, broker, command, request_id) except? -1
    @cython.locals(answers=dict)
    cdef answer(self, broker, order_id, request_id)
    cpdef margin_changed(self, broker)


cdef _key(order_id, request_id)
