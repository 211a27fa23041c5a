"""An evaluation's first sentence and remarks, for each state that its numbers can be in."""

import pytest
from helpers.example_logs import even_log

import onlineumd as ou
from onlineumd.apps.evaluation.report import LOGGED, report_of

A, B, C = "always a", "always b", "always c"


@pytest.fixture(scope="module")
def summary():
    """Of 100 decisions, with no winner."""
    return ou.evaluate(even_log([0.5, 0.5, 0.5], 100), ["a", "b", "c"]).summary()


def compared(first, second, low, high, ahead=None):
    return {"first": first, "second": second, "low": low, "high": high, "ahead": ahead}


def report(summary, *comparisons, **changes):
    named = {each[side] for each in comparisons for side in ("first", "second")}
    policies = [each for each in summary["policies"] if each["name"] in named]
    return report_of(summary | {"policies": policies, "comparisons": comparisons} | changes, None)


@pytest.mark.parametrize(
    ("comparisons", "start", "end"),
    [
        ([(A, LOGGED, 0.1, 0.3, A)], f"{A} would have done better", "is 0.1 to 0.3 higher"),
        ([(A, LOGGED, -0.3, -0.1, LOGGED)], f"{A} would have done worse", "is 0.1 to 0.3 lower"),
        ([(A, LOGGED, -0.1, 0.3)], "Too early to tell", "from 0.1 lower to 0.3 higher"),
        (
            [(A, B, -0.4, 0.1), (A, C, 0.2, 0.5, A), (B, C, 0.3, 0.6, B)],
            f"Too early to tell: the mean reward of {B}",
            f"from 0.1 lower to 0.4 higher than that of {A}.",
        ),
    ],
)
def test_the_first_sentence(summary, comparisons, start, end):
    finding = report(summary, *(compared(*each) for each in comparisons)).finding
    assert finding.startswith(start)
    assert end in finding


UNDECIDED = compared(A, B, -0.1, 0.2)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"random": False, "method": "weights"}, "This log has no randomness"),
        ({"random": False, "method": "own rows"}, "Too early"),
        ({"random": True, "method": "weights"}, "Too early"),
        ({"judged_pending": 21}, "Too many outcomes are missing"),
        ({"judged_pending": 20}, "Too early"),
    ],
)
def test_why_there_is_no_answer(summary, changes, reason):
    assert report(summary, UNDECIDED, **changes).finding.startswith(reason)


def remarks(*arguments, **changes):
    return " ".join(report(*arguments, **changes).sections[0].remarks)


@pytest.mark.parametrize(
    ("pending", "judged_pending", "is_advised"), [(25, 0, False), (26, 0, True), (1, 1, True)]
)
def test_advice_on_missing_outcomes(summary, pending, judged_pending, is_advised):
    changes = {"pending": pending, "judged_pending": judged_pending}
    assert ("give --missing 0" in remarks(summary, UNDECIDED, **changes)) is is_advised
    assert f" {100 + pending} decisions among 3" in report(summary, UNDECIDED, **changes).title


@pytest.mark.parametrize(
    ("comparison", "pulls", "is_starved"),
    [(UNDECIDED, 4, True), (UNDECIDED, 5, False), (compared(A, B, 0.1, 0.2, A), 4, False)],
)
def test_a_rival_is_starved_below_a_twentieth_of_the_pulls(summary, comparison, pulls, is_starved):
    said = remarks(summary, comparison, pulls=[100, pulls, 1])
    assert (f"tried only b {pulls} times," in said) is is_starved


def test_the_warning_about_randomness_and_the_rows_that_judge(summary):
    assert "no randomness" not in remarks(summary, UNDECIDED)
    assert "no randomness" in remarks(summary, UNDECIDED, random=False)
    assert "is judged on the" not in remarks(summary, UNDECIDED)
    assert "in which it was available" in remarks(summary, UNDECIDED, judged=101)
