from dataclasses import fields

from lmb_tracker.common.errors import ParameterError
from lmb_tracker.evaluation.scoring import Score
from lmb_tracker.evaluation.trials import tried

SUGGESTED = {("a", "noise"): 1.0, ("a", "clutter_per_scan"): 2.0, ("b", "noise"): 3.0}


def scored(**figures):
    return Score(**{entry.name: 0.5 for entry in fields(Score)} | figures)


def test_suggestions_that_help_together_cost_one_replay():
    asked = []

    def score_with(values):
        asked.append(values)
        return scored(gospa=0.4 if values == SUGGESTED else 0.5 + len(values))

    assert tried(SUGGESTED, score_with).kept == SUGGESTED and asked == [{}, SUGGESTED]


def test_a_value_that_helps_one_score_and_harms_another_is_refused():
    def score_with(values):
        return scored(gospa=1 - len(values) / 10, mota=0.5 - 0.1 * (("a", "noise") in values))

    trials = tried(SUGGESTED, score_with)
    assert trials.refused == {("a", "noise"): "it makes mota worse"}
    assert trials.kept.keys() == SUGGESTED.keys() - trials.refused.keys()
    assert "gospa 1 to 0.8" in trials.summary()


def test_values_that_harm_only_together_are_not_both_kept():
    def score_with(values):
        return scored(hota=0.1 if {("a", "noise"), ("b", "noise")} <= values.keys() else 0.5)

    assert list(tried(SUGGESTED, score_with).refused) == [("b", "noise")]


def test_a_value_that_is_not_allowed_is_refused_with_the_cause():
    def score_with(values):
        if ("b", "noise") in values:
            raise ParameterError("too large")
        return scored()

    assert tried(SUGGESTED, score_with).refused == {("b", "noise"): "too large"}
