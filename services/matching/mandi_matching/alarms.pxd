cimport cython


@cython.final
cdef class Alarms:
    cdef public object next
    cdef object _control, _shard
