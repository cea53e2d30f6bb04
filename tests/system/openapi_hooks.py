"""What schemathesis is told of mandi: why a request of the right shape may be refused."""

import re

import schemathesis

# A number or a text out of the bounds in docs/api.md, or a file whose rows cannot be read.
NOT_FOR_ITS_SHAPE = ("invalid_number", "invalid_text", "invalid_file")
CONTRADICTIONS = re.compile(
    "to filter by|is empty; give|give either date|is after until|must be later|"
    "must run in order|say whose records"
)


@schemathesis.check
def the_described_shape_is_understood(context, response, case):
    """In place of positive_data_acceptance, which would have a market accept every well-formed order."""
    if response.status_code == 400 and case.meta and case.meta.generation.mode.is_positive:
        problem = response.json()
        assert problem["reason"] in NOT_FOR_ITS_SHAPE or CONTRADICTIONS.search(problem["detail"]), problem
