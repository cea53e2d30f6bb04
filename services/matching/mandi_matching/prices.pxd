# BookOrder is not cimported: its price and quantity multiply here as unbounded Python integers.
from mandi_matching.session cimport Session


cpdef void record_trade(day, trade, Session session)
cdef void _count_towards_close(day, trade, Session session)
