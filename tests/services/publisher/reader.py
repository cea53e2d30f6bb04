"""A consumer's books, from the JSON alone, by what docs/market-data.md says."""

from decimal import Decimal
from zlib import crc32

SIDES = {"buy": "bids", "sell": "offers"}


class Copy:
    """One book, by level or by order. It has nothing until a snapshot has come whole."""

    def __init__(self):
        self.sequence, self.entries, self.parts, self.proofs = None, {}, [], 0

    def read(self, record):
        if record["type"].endswith("snapshot"):
            self.parts = [*self.parts, record] if record["part"] > 1 else [record]
            if len(self.parts) == record["parts"]:
                self.take_whole(record)
        elif self.sequence is not None:
            assert record["sequence"] == self.sequence + 1
            self.sequence += 1
            self.put(SIDES[record["side"]], record)

    def take_whole(self, last):
        whole = Copy()
        for part in self.parts:
            for side in SIDES.values():
                for entry in part[side]:
                    whole.put(side, entry)
        if self.sequence is None:
            self.sequence, self.entries = last["sequence"], whole.entries
        else:
            self.proofs += 1
        assert (self.sequence, self.checksum()) == (last["sequence"], last["checksum"])
        for side in SIDES.values():
            assert self.side(side) == [entry for part in self.parts for entry in part[side]]

    def put(self, side, entry):
        fields = (
            ("reference", "price", "quantity") if "reference" in entry else ("price", "quantity", "orders")
        )
        key = (side, entry[fields[0]])
        if "action" in entry:
            assert (entry["action"] == "add") == (key not in self.entries)
            assert (entry["action"] == "remove") == (entry["quantity"] == 0)
        self.entries[key] = {name: entry[name] for name in fields}
        if not entry["quantity"]:
            del self.entries[key]

    def side(self, name):
        entries = [entry for (side, _), entry in self.entries.items() if side == name]
        return sorted(entries, key=lambda entry: Decimal(entry["price"]) * (-1 if name == "bids" else 1))

    def checksum(self):
        def texts(entries):
            checked = entries[: 25 if entries and "reference" in entries[0] else 10]
            return ",".join(":".join(map(str, entry.values())) for entry in checked)

        return crc32(f"{texts(self.side('bids'))}|{texts(self.side('offers'))}".encode())


def read_books(records):
    books = {}
    for record in records:
        books.setdefault((record["symbol"], record["book"]), Copy()).read(record)
    return books
