cimport cython


@cython.final
cdef class Message:
    cdef readonly tuple tags
    cdef readonly list values
    cdef readonly dict fields
    cdef readonly str version, type
    cdef readonly object number

    cpdef bint says(self, flag) except? -1


cpdef read_count(str text)
cpdef write_time(instant)
