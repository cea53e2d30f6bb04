cimport cython


@cython.final
cdef class Alarms:
    cdef public long long next
    cdef object _control, _shard

    cdef bint is_due(self, long long time) except? -1
