import pytest

from lmb_tracker.messages.definitions import STANDARD
from lmb_tracker.recordings import message_types


@pytest.mark.parametrize("name", STANDARD)
def test_a_standard_message_has_the_fields_that_rosbags_gives_it(name):
    assert message_types.known_definition(name)[1] == message_types.known_types().fielddefs[name][1]
