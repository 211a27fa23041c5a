"""Tables for a paper. What they hold must compile, whatever the names."""

import shutil
import subprocess
from pathlib import Path

import pytest

import onlineumd as ou
from onlineumd.results.text import latex

NAMES = ["η=1/√t", r"_a\b 50% & $x^2$ #1 {~", "[é ő ß x² θ₀ µ Α]", "*a--b 予"]


@pytest.fixture(scope="module")
def result():
    agents = [ou.Hedge(name=name) for name in NAMES[:2]] + ["ogd(rule=da)", "exp3"]
    return ou.simulate("bernoulli", agents, horizon=200)


def rows(source):
    return [line[:-3].split(" & ") for line in source.splitlines() if line.endswith(r" \\")]


def test_columns_digits_and_labels(result):
    labels = {"ogd": r"OGD, $\eta_t$", "dynamic_regret": "$D_T$", "regret": "$R_T$"}
    with pytest.raises(ou.InputError, match="unknown name in labels=, 'dynamic_regret'"):
        result.to_latex(labels=labels)
    del labels["dynamic_regret"]
    source = result.to_latex(
        columns=["estimated_regret", "pseudo-regret", "regret"],
        digits={"pseudo_regret": 3, "on estimates": 0},
        labels=labels | {"estimated_regret": "est.", "bound": "not shown"},
    )
    header, first, _, third, fourth = rows(source)
    assert header == ["agent", "est.", "pseudo-regret", "$R_T$"]
    assert first[:3] == [r"$\eta$=1/$\surd$t", "-", f"{result[0].pseudo_regret[:, -1].mean():.3f}"]
    assert third[0] == r"OGD, $\eta_t$"
    assert fourth[1] == f"{result[3].estimated_regret[:, -1].mean():.0f}"
    assert source.startswith(r"\begin{tabular}{lrrr}")
    moved = rows(result.to_latex(columns=["regret", "agent"], labels=list("abcd")))
    assert [row[1] for row in moved] == ["agent", *"abcd"]


def test_a_caption_makes_a_float(result):
    lines = result.to_latex(caption=r"95% of $T=10^4$, η \label{my_table}").splitlines()
    assert lines[2] == r"\caption{95\% of $T=10^4$, $\eta$ \label{my_table}}"
    assert (lines[0], lines[-1]) == (r"\begin{table}", r"\end{table}")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"columns": ["regert"]}, "Did you mean 'regret'"),
        ({"columns": []}, "at least one column"),
        ({"columns": 40}, "unknown column 40"),
        ({"digits": -1}, "digits must be between"),
        ({"digits": 1.5}, "digits must be a whole number"),
        ({"digits": {"luck": 1}}, "unknown column"),
        ({"labels": ["one"]}, "each of the 4 shown, and has 1"),
        ({"labels": {"exp3": 3}}, "must be text"),
        ({"labels": {"exp3": "$\theta$"}}, 'write LaTeX as r"..."'),
        ({"caption": "a} {b"}, "braces"),
        ({"caption": "{b"}, "braces"),
        ({"caption": 3}, "must be text"),
    ],
)
def test_a_bad_request_is_named(result, arguments, message):
    with pytest.raises(ou.InputError, match=message):
        result.to_latex(**arguments)


def test_what_cannot_be_set_is_noted(caplog):
    assert latex.escaped(NAMES[2]) == (
        r"{[}\'{e} \H{o} \ss{} x\textsuperscript{2} $\theta$\textsubscript{0} $\mu$ $\mathrm{A}${]}"
    )
    assert not caplog.text
    assert latex.escaped(NAMES[3]) == "{*}a-{}-{}b {[}U+4E88{]}"
    assert "labels= gives another name" in caplog.text


def test_a_sweep_keeps_a_value_that_is_the_default_and_labels_all_of_an_agent_s_rows():
    class Mine(ou.Hedge):
        def __init__(self, r="da"):
            super().__init__(rule=r)
            self.r = r

    agents = [lambda r: ou.Hedge(0.5, rule=r), lambda r: Mine(r), "ogd(rule=r)"]
    settings = {"env": "ftl_trap", "agents": agents, "horizon": 9, "sweep": {"r": ["md", "da"]}}
    sweep = ou.run_experiment(settings)
    names = [row[0] for row in rows(sweep.to_latex())[1:]]
    calls = "hedge(step=0.5, rule={})", "Mine(r={})", "ogd(rule={})"
    assert names == [call.format(rule) for rule in ("md", "da") for call in calls]
    labelled = rows(sweep.to_latex(columns="r", labels={"ogd": "OGD", "md": "MD"}))
    assert (labelled[3], labelled[6]) == (["OGD", "MD"], ["OGD", "da"])


def has_latex():
    if not (shutil.which("pdflatex") and shutil.which("kpsewhich")):
        return False
    return not subprocess.run(["kpsewhich", "booktabs.sty"], capture_output=True).returncode


@pytest.mark.skipif(not has_latex(), reason="pdflatex with booktabs is not installed")
def test_it_compiles(result):
    every = "".join(map(chr, [*range(32, 0x530), *range(0x1E00, 0x2300), 0x1F600]))
    names = [*NAMES, *(every[start : start + 40] for start in range(0, len(every), 40))]
    named = ou.simulate([[0, 1e-9]], [ou.FTL(name=name) for name in names])
    tables = [
        named.to_latex(),
        result.to_latex(caption="$η ≤ é 5%$, 5% & a_b for $1\n\n#", labels=["[1]", "*", "√", "$"]),
        ou.solve(lambda x: (x @ x, 2 * x), "box(2)").to_latex(digits=2),
    ]
    preamble = r"\documentclass[twocolumn]{article}\usepackage{booktabs}\begin{document}"
    Path("paper.tex").write_text("\n\n".join([preamble, *tables, r"\end{document}"]), "ascii")
    done = subprocess.run(["pdflatex", "-halt-on-error", "paper.tex"], capture_output=True)
    assert done.returncode == 0, done.stdout[-600:]
    assert "Missing character" not in Path("paper.log").read_text()
