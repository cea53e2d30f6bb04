cimport cython

from mandi_risk.state cimport Answers

cdef Py_ssize_t _MOST_IN_A_BUCKET
cdef str _KEY, _SEQUENCE


cpdef key_of(order_id, request_id)
@cython.locals(bucket=str, mark=str, start=Py_ssize_t)
cpdef answer_to(Answers answers, str key)
cpdef note_request(Answers answers, key)
cpdef note_answer(Answers answers, key, sequence)
@cython.locals(bucket=str, entry=str, kept=list, packed=Py_ssize_t)
cpdef forget(Answers answers, through, working)
@cython.locals(unpacked=dict, key=str, sequence=cython.longlong, place=Py_ssize_t)
cdef _pack(Answers answers)
@cython.locals(place=Py_ssize_t, staying=list, moving=list, entry=str)
cdef _split(list buckets)
@cython.locals(code=cython.longlong, whole=Py_ssize_t, place=Py_ssize_t)
cdef Py_ssize_t _place(str key, Py_ssize_t count) except? -1
cdef Py_ssize_t _split_next(Py_ssize_t count) noexcept
@cython.locals(power=Py_ssize_t)
cdef Py_ssize_t _power_within(Py_ssize_t count) noexcept
cdef bint _can_be_packed(str key) except? -1
