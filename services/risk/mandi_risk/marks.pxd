cimport cython

from mandi_common.money cimport round_half_up
from mandi_risk.margin cimport exposure_in, margin_in
from mandi_risk.position cimport margin_on, net_exposure
from mandi_risk.state cimport Basis, Flow, Position, RiskState

cdef Flow _NOTHING


@cython.final
cdef class Total:
    cdef object bought, sold, proceeds, exposure, margin

    cdef add_contracts(self, Flow traded, exposure, margin)
    cdef add(self, Flow traded, Flow working)


@cython.final
cdef class Marked:
    cdef readonly object margin, exposure
    cdef object _member
    cdef RiskState _state
    cdef dict _totals, _contracts

    @cython.locals(total=Total)
    cpdef dict profits(self)
    @cython.locals(total=Total)
    cpdef variation(self)
    @cython.locals(total=Total, basis=Basis)
    cpdef list lines(self, dated)
    @cython.locals(basis=Basis, total=Total)
    cdef _add(self, symbol, Position position)
    @cython.locals(total=Total)
    cdef Total _total(self, day, symbol)
    cdef _profit(self, symbol, day, Total total)
    cdef _mark(self, symbol, day)
