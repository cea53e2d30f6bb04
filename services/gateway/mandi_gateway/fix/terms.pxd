cimport cython

from mandi_gateway.fix.protocol.message cimport Message


@cython.locals(fields=dict)
cpdef read_order(Message message, member, session, time)
@cython.locals(text=str)
cpdef str write_terms(order, str version, view)
cdef tuple _show_time_in_force(order, view)
cpdef read_market(Message message)
cpdef read_side(code)
cpdef read_cl_ord_id(Message message)
cpdef choose(table, code, name)
cdef _check_offered(dict fields)
