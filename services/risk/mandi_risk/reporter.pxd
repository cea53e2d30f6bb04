cimport cython

from mandi_common.contracts.reports cimport Answered, Fill, Report
from mandi_risk.answers cimport answer_to, forget, key_of, note_answer, note_request
from mandi_risk.state cimport Broker, WorkingOrder


@cython.final
cdef class Reporter:
    cdef list _gateway

    cdef report(self, Broker broker, time, kind, WorkingOrder order, fill=*, cause=*, request_id=*)
    cdef bint admit(self, Broker broker, command, request_id) except? -1
    cdef answer(self, Broker broker, order_id, request_id)
    cpdef margin_changed(self, Broker broker)
