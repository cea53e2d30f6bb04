"""Litestar takes longer to build its routes than most tests take to run, so an application is used again."""

from contextlib import contextmanager
from unittest.mock import patch

from mandi_gateway.rest.app import create_app

_idle = []


@contextmanager
def open_doors(live):
    """`live.open_doors()`, with an application that no other exchange has until the block ends."""
    app = None

    def lend(desk, read_file):
        nonlocal app
        app = _hand_over(_idle.pop(), desk, read_file) if _idle else create_app(desk, read_file)
        return app

    with patch("mandi.live.create_app", lend):
        doors = live.open_doors()
    try:
        yield doors
    finally:
        _idle.append(app)


def _hand_over(app, desk, read_file):
    """All that it knows of an exchange is its state, and the `desk` that `create_app`'s closures share."""
    state = {"view": desk.view, "access": desk.access, "read_file": read_file}
    assert set(app.state) == set(state), "the application has state that is not handed over"
    assert create_app.__code__.co_cellvars == ("desk",), "its closures hold more than is handed over"
    app.state.update(state)
    handler = app.route_handler_method_map["/v1/orders"]["GET"]
    (cell,) = handler.resolve_dependencies()["desk"].dependency.__closure__
    cell.cell_contents = desk
    return app
