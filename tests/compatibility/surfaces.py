"""Every public surface, as it is now."""

from tests.compatibility import declared, served
from tests.compatibility.story import CRASH, STORY, tell
from tests.compatibility.venue import Venue

_DECLARED = (declared.commands, declared.rulebook, declared.topics, declared.client)
_SERVED = (served.rest, served.websockets, served.fix, served.refusals, served.metrics)
NAMES = ["files", *(each.__name__ for each in (*_DECLARED, *_SERVED))]


async def survey(scratch):
    surfaces = {each.__name__: each() for each in _DECLARED}
    surfaces["files"] = await declared.files(STORY, scratch / "out")
    crashed, notes = await tell(scratch, on_restart=lambda: None)
    async with Venue(crashed, CRASH, notes["keys"]).running() as venue:
        return surfaces | {each.__name__: await each(venue) for each in _SERVED}
