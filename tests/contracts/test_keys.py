import json

from hypothesis import given
from hypothesis import strategies as st

from tracwell_shared.contracts.names import key_of

plain = st.none() | st.text() | st.integers() | st.floats() | st.booleans() | st.datetimes()


@given(st.lists(plain | st.lists(plain) | st.dictionaries(st.text(), plain)))
def test_a_key_is_written_as_the_first_release_stored_it(parts):
    assert key_of(*parts) == json.dumps(parts, ensure_ascii=False, default=str)
