"""A book as it is shown, order by order and level by level."""

from mandi_common.contracts.books import BestQuotes, Level, Run, ShownOrder

EVERY = 2**62  # As a count of levels or orders.


class Queue:
    """The orders at one price. References rise from its front to its back."""

    def __init__(self, price: int) -> None:
        self.price = price
        self.quantity = 0
        self.count = 0
        self.last = 0  # The highest reference that it has held.
        self.references: list[int] = []
        self.quantities: list[int] = []

    def show(self, reference: int, quantity: int) -> None:
        number, shown = reference, quantity  # Compiled, these are C's, and orders of one size share it.
        if number > self.last:
            self.references.append(reference)
            self.quantities.append(shown)
            self.last = number
            self.count += 1
        else:
            place = self._place(number)
            before = self.quantities[place]
            self.quantity -= before
            if shown:
                self.quantities[place] = shown
            else:
                del self.references[place]
                del self.quantities[place]
                self.count -= 1
        self.quantity += shown

    def level(self) -> Level:
        return Level(self.price, self.quantity, self.count)

    def _place(self, reference: int) -> int:
        """Fills take from the front, so that is tried first."""
        low, high, middle = 0, len(self.references) - 1, 0
        while low < high:
            found = self.references[middle]
            if found < reference:
                low = middle + 1
            else:
                high = middle
            middle = (low + high) >> 1
        return low


class Side:
    def __init__(self, is_buy: bool) -> None:
        self.count = 0
        self._sign = 1 if is_buy else -1
        self._queues: list[Queue] = []  # The best is last, where a list is cheapest to change.

    def show(self, price: int, reference: int, quantity: int) -> Queue:
        """Returns the order's queue."""
        place = self._place(price)
        queue = self._queues[place] if place < len(self._queues) else None
        if queue is None or queue.price != price:
            queue = Queue(price)
            self._queues.insert(place, queue)
        self.count -= queue.count
        queue.show(reference, quantity)
        self.count += queue.count
        if not queue.count:
            del self._queues[place]
        return queue

    def is_at_top(self, price: int) -> bool:
        if not self._queues:
            return True
        best = self._queues[len(self._queues) - 1]
        return self._sign * price >= self._sign * best.price

    def best(self) -> Level | None:
        if not self._queues:
            return None
        best = self._queues[len(self._queues) - 1]
        return best.level()

    def top(self, count: int) -> list[Queue]:
        return self._queues[: -count - 1 : -1]

    def _place(self, price: int) -> int:
        """Where the queue at `price` is, or would go. It is usually near the best."""
        low, high, rank, stride = 0, len(self._queues), self._sign * price, 1
        while stride <= high:
            queue = self._queues[high - stride]
            if self._sign * queue.price < rank:
                low = high - stride + 1
                break
            high, stride = high - stride, stride * 2
        while low < high:
            middle = (low + high) >> 1
            queue = self._queues[middle]
            if self._sign * queue.price < rank:
                low = middle + 1
            else:
                high = middle
        return low


class PublicBook:
    def __init__(self) -> None:
        self.sequence = 0  # Of its last change.
        self.count = 0  # Of its orders.
        self.bids, self.offers = Side(True), Side(False)

    def show(self, is_buy: bool, price: int, reference: int, quantity: int) -> Queue:
        """Make the next change."""
        side = self._side(is_buy)
        before = side.count
        queue = side.show(price, reference, quantity)
        self.count += side.count - before
        self.sequence += 1
        return queue

    def is_at_top(self, is_buy: bool, price: int) -> bool:
        """Whether no level on that side is better."""
        return self._side(is_buy).is_at_top(price)

    def best(self) -> BestQuotes:
        return BestQuotes(self.bids.best(), self.offers.best())

    def levels(self, is_buy: bool, count: int = EVERY) -> list[Level]:
        """The best first."""
        return [queue.level() for queue in self._side(is_buy).top(count)]

    def orders(self, is_buy: bool, count: int = EVERY) -> list[ShownOrder]:
        """By priority."""
        orders: list[ShownOrder] = []
        for queue in self._side(is_buy).top(count):
            room = count - len(orders)
            for reference, quantity in zip(queue.references[:room], queue.quantities[:room], strict=True):
                orders.append(ShownOrder(reference, queue.price, quantity))
            if len(orders) == count:
                break
        return orders

    def runs(self, is_buy: bool) -> list[Run]:
        """Every order, a level at a time."""
        return [
            Run(is_buy, queue.price, queue.references[:], queue.quantities[:])
            for queue in self._side(is_buy).top(EVERY)
        ]

    def _side(self, is_buy: bool) -> Side:
        return self.bids if is_buy else self.offers
