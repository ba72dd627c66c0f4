"""Each law on the same few rigs every time. benchmarks/laws.py tries many, and shrinks failures."""

import pytest
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from statements import LAWS


@pytest.mark.parametrize("name", LAWS)
def test_a_law_holds(name):
    check, strategies, rigs = LAWS[name]

    @seed(name)
    @settings(
        max_examples=rigs,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=[HealthCheck.too_slow],
    )
    @given(st.tuples(*strategies))
    def holds(arguments):
        check(*arguments)

    holds()
