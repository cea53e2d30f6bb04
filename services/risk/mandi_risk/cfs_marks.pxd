cimport cython

from mandi_common.money cimport round_half_up
from mandi_risk.position cimport margin_on
from mandi_risk.state cimport Loan, RiskState

cdef object _FINANCEE


@cython.final
cdef class Total:
    cdef object quantity, exposure, margin, profit, special


@cython.final
cdef class Owed:
    cdef object quantity, value, shares


@cython.final
cdef class Side:
    cdef object party
    cdef dict totals, profits

    cdef Total total(self, symbol)


@cython.final
cdef class CfsMarks:
    cdef RiskState _state
    cdef object _day, _missing, _cash_percent, _special_from
    cdef dict _averages

    @cython.locals(side=Side)
    cpdef list call(self, broker)
    @cython.locals(borrowing=Side, lending=Side, total=Total)
    cdef tuple _sides(self, broker)
    @cython.locals(by_share=dict, by_symbol=dict, loan=Loan, total=Total, owed=Owed)
    cdef dict _mark(self, Side side, uin, dict loans)
    @cython.locals(total=Total, owed=Owed)
    cdef _margin(self, Side side, dict by_share)
    cdef _multiple(self, symbol, day)
    cdef _special_margin(self, symbol, value, shares)
    cdef tuple _average(self, symbol)
    @cython.locals(total=Total)
    cdef _brief(self, broker, Side side)
    @cython.locals(total=Total)
    cdef list _workings(self, member, Side side)
