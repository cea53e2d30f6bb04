cpdef extended(candle, symbol, time, price, quantity, value)
