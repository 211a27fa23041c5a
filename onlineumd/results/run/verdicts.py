"""A verdict in words: in a table's cell, under the table, on the page, and as a failure."""

from collections.abc import Iterable

from onlineumd._support.formats import figure
from onlineumd._support.notes import counted
from onlineumd.results.records.agent_result import AgentResult, leaks_of, verdict_on
from onlineumd.results.records.bound_tests import BoundTest
from onlineumd.results.records.run import RunRecord
from onlineumd.results.records.verdict import Verdict, words_for
from onlineumd.results.run.summary import first_violation
from onlineumd.results.tasks.outputs import outputs_of
from onlineumd.results.text.rounding import Number

OTHER_KINDS = (
    "It is random, and its regret_bound was read as a bound on every path. If the theorem holds in "
    'expectation or with high probability, set regret_bound_kind = "expectation", or '
    '"high_probability" with regret_bound_probability.'
)
_WHAT_WOULD_TELL = {
    None: "More replicates would tell.",
    "adaptive": (
        "These losses adapt and have no known means, so the regret against the best point in "
        "hindsight cannot refute it."
    ),
    "adaptive_means": (
        "These means change as respond is called, and may depend on the play, so the regret "
        "against the best point in hindsight cannot refute it. If they do not, give the losses "
        "in losses(t, rng)."
    ),
    "leaks": "The replicates may not be independent, so they cannot tell.",
    "linearized": (
        "The regret on the tangents is only an upper bound, so it cannot refute it: define "
        "best_so_far() on the environment."
    ),
}
_LIMITS = {  # What a certificate that held must not be read without.
    "members": (
        "{} has a member with no bound on every path, so it has none itself: only its regret "
        "against its members was certified."
    ),
    "inequality": (
        "{} carries no guarantee with these settings: only the inequality behind its proof was "
        "checked."
    ),
}


def _true_bound(verdict: Verdict) -> str:
    """What the agent's bound on its true regret is called."""
    return "guarantee" if verdict.claim == "estimates" else "bound"


def certificate_cell(verdict: Verdict) -> str:
    if verdict.certificate == "failed":
        return f"FAILED {verdict.broken}×" if verdict.broken else "FAILED"
    if verdict.vacuous:
        return f"{verdict.certificate} (vacuous {_true_bound(verdict)})"
    return verdict.certificate


def guarantee_cell(verdict: Verdict) -> Number | None:
    test = verdict.guarantee
    if test is None:
        return None
    outcome = "FAILED" if test.outcome == "failed" else test.outcome
    if test.kind == "expectation":
        return Number(test.bound, after=f" (mean): {outcome}")
    if test.kind == "high_probability":
        return Number(test.bound, after=f" (p ≥ {test.probability:g}): {outcome}")
    return Number(test.bound, after="" if outcome == "held" else f": {outcome}")


def _figures(agent: AgentResult, test: BoundTest) -> str:
    """What a test saw."""
    on_means = agent.pseudo_regret is not None and test.kind != "pathwise"
    regret = "pseudo-regret" if on_means else "regret"
    replicates = counted(test.replicates, "replicate")
    when = f"at round {test.round:,}" if test.round else "at the last round"
    if test.kind == "expectation":
        error = f" ± {figure(test.error, 3)}" if test.error else ""
        return (
            f"{when} the mean {regret} of {replicates} is {figure(test.regret, 4)}{error}, against "
            f"{figure(test.bound, 4)}"
        )
    allowed = f", where it allows {100 * (1 - test.probability):.3g}%" if test.probability else ""
    return f"{when} the {regret} exceeds it in {test.exceeding} of {replicates}{allowed}"


def _tests(agent: AgentResult, verdict: Verdict) -> list[tuple[BoundTest, str]]:
    """Each test across the replicates, with its sentence."""
    found = []
    for name, test in ("bound", verdict.bound), ("guarantee", verdict.guarantee):
        if test is None:
            continue
        outcome = "is undecided" if test.outcome == "undecided" else words_for(test)
        sentence = f"{agent.name}: its {name} {outcome}: {_figures(agent, test)}."
        if test.outcome == "undecided":
            sentence += " " + _WHAT_WOULD_TELL[verdict.obstacle]
        found.append((test, sentence))
    return found


def may_be_of_another_kind(agent: AgentResult) -> bool:
    """Whether a random agent of the user's has failed a bound that was taken as pathwise."""
    evidence = agent._evidence
    if evidence is None or not agent.violations.any():
        return False
    return evidence.claim == "losses" and evidence.random_agent


def leak_warnings(agents: Iterable[AgentResult]) -> list[str]:
    return list(dict.fromkeys(leak for agent in agents for leak in leaks_of(agent)))


def seed_warnings(agents: Iterable[AgentResult]) -> list[str]:
    culprits = (agent._evidence.unseeded for agent in agents if agent._evidence)
    return [
        f"{culprit} draws from np.random or another unseeded generator, so the seed does not hold "
        "and this run cannot be repeated. Draw from the rng that it is given."
        for culprit in dict.fromkeys(filter(None, culprits))
    ]


def _inherits(agent: AgentResult) -> bool:
    return agent._evidence is not None and agent._evidence.inherits


def remarks(agent: AgentResult) -> list[str]:
    """What the table's cells do not say, and must not be read without."""
    verdict = verdict_on(agent)
    found = [sentence for test, sentence in _tests(agent, verdict) if test.outcome != "held"]
    if verdict.claim in _LIMITS:
        found.append(_LIMITS[verdict.claim].format(agent.name))
    if _inherits(agent) and agent.sharp_bound is not None:
        on = "" if agent.estimated_regret is None else ", on its estimates"
        found.append(
            f"{agent.name}: the bound is its own regret_bound, and the sharp bound is the built-in "
            f"agent's{on}. Both were checked."
        )
    if verdict.vacuous:
        found.append(
            f"{agent.name}: its {_true_bound(verdict)} is vacuous here, since even the worst play "
            "in every round would have met it."
        )
    if may_be_of_another_kind(agent):
        found.append(f"{agent.name} failed. {OTHER_KINDS}")
    return found


def _inequalities(agent: AgentResult, verdict: Verdict) -> str:
    """What was checked on each path."""
    if verdict.claim == "members":
        return "the bound on its regret against its members"
    if agent.bound is None:
        return "the inequality behind its proof"
    if _inherits(agent):
        if verdict.bound:  # The user's own holds on average, and is tested across the replicates.
            return "the built-in certificate"
        own_failed = verdict.broken and (agent.regret > agent.bound).any()
        return "regret ≤ bound" if own_failed else "regret ≤ bound, with the built-in certificate,"
    regret = "regret" if agent.estimated_regret is None else "regret on its estimates"
    chain = f"{regret} ≤ bound" if agent.sharp_bound is None else f"{regret} ≤ sharp bound ≤ bound"
    if agent.shifting_bound is not None:
        return f"{chain} and shifting regret ≤ shifting bound"
    return chain


def checks(agent: AgentResult, where: str) -> list[str]:
    """All that was checked, and how it came out. `where` counts the checkpoints."""
    verdict = verdict_on(agent)
    found = [sentence for _, sentence in _tests(agent, verdict)]
    if verdict.broken:
        text = f"{_inequalities(agent, verdict)} FAILED at {counted(verdict.broken, 'checkpoint')}"
    elif verdict.claim is None:
        text = "it has no certificate, so nothing was checked"
    elif verdict.bound is None or _inherits(agent):
        text = f"{_inequalities(agent, verdict)} held at {where}"
    else:
        return found
    return [f"{agent.name}: {text}.", *found]


def _failure_on_a_path(run: RunRecord, agent: AgentResult, verdict: Verdict) -> str:
    sentences = [
        f"{agent.name}: {_inequalities(agent, verdict)} is violated at "
        f"{counted(verdict.broken, 'checkpoint')}."
    ]
    first = first_violation(run, agent)
    if row := first and outputs_of(run).name_of_round(first["round"]):
        sentences.append(f"It first fails at {row}.")
    elif first and first["replicate"] is not None:
        replicate = first["replicate"]
        t = first["round"]
        sentences.append(
            f"It first fails at round {t} of replicate {replicate} (counted from 0). To replay it, "
            f"run again with seed={run.seed}, horizon={run.horizon}, replicates={replicate + 1} "
            f"and history=True, and look at .losses[{replicate}, :{t}]."
        )
    if may_be_of_another_kind(agent):
        sentences.append(OTHER_KINDS)
    elif verdict.claim == "losses" and verdict.obstacle == "linearized":
        sentences.append("That is the regret on the tangents, which may exceed the true one.")
    else:
        sentences.append("Check your regret_bound, regularizer, domain or subgradients.")
    return " ".join(sentences)


def failure(run: RunRecord) -> str | None:
    """The first agent whose certificate failed, why, and how to see it again."""
    for agent in run.agents:
        verdict = verdict_on(agent)
        if verdict.broken:
            return _failure_on_a_path(run, agent, verdict)
        for test, sentence in _tests(agent, verdict):
            if test.outcome == "failed":
                return sentence
        if text := outputs_of(run).failure(agent):
            return text
    return None
