cdef _enter(dict members, member, quantity, amount)
