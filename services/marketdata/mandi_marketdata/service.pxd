cdef _public(trade)
