"""The kinds of struct that are stored."""

from msgspec import Struct


class Value(Struct, frozen=True, array_like=True, gc=False):
    """An immutable part of a message or a snapshot."""


class Message(Value, frozen=True, tag=True, tag_field="message"):
    """What one service sends another. Its `time` is an instant, its prices and money are in units."""


class State(Struct, array_like=True, gc=False):
    """A mutable part of a service, stored whole so that no field can be left out of a snapshot."""
