cimport cython

from mandi_risk.answers cimport answer_to, forget, key_of, note_answer, note_request


@cython.final
cdef class Reporter:
    cdef list _gateway

    cdef report(self, broker, time, kind, order, fill=*, cause=*, request_id=*)
    cdef bint admit(self, broker, command, request_id) except? -1
    cdef answer(self, broker, order_id, request_id)
    cpdef margin_changed(self, broker)
