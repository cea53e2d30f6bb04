cimport cython


@cython.final
cdef class Alarms:
    cdef public long long next
    cdef object _control, _shard
