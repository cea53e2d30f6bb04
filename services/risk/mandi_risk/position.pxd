cdef object _NOTHING


cdef _exposure(traded, working)
cdef _net_value(quantity, value, offset)
