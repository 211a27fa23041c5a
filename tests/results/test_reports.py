"""Reports, exports and notebook tables, and plots among other axes."""

import html
import json
import re
import shlex
import shutil
import subprocess
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import onlineumd as ou

HOSTILE = '<script>document.title="x"</script> $a_1$ & 50% |'


def page(outcome):
    outcome.report("page.html")
    return Path("page.html").read_text()


def finding(outcome):
    return html.unescape(re.search("<h1>(.*)</h1>", page(outcome))[1])


def test_a_winner_needs_the_paired_interval():
    assert finding(ou.simulate("bernoulli", ["uniform", "hedge"], horizon=2000)).startswith(
        "hedge wins"
    )
    close = ou.simulate("bernoulli(gap=0)", ["uniform", "hedge"], horizon=200)
    (pair,) = close.summary()["comparisons"]
    assert pair["low"] < 0 < pair["high"]
    assert finding(close).startswith("No clear winner")
    assert finding(ou.simulate("bernoulli", ["hedge", "hedge(rule=md)"], horizon=200)).startswith(
        "No clear"
    )
    assert "no winner is claimed" in finding(ou.simulate("ftl_trap", ["ftl", "hedge"], horizon=200))


def test_it_says_what_was_not_checked():
    text = page(ou.simulate("bernoulli", ["exp3", "ucb"], horizon=200))
    assert "ucb: it has no certificate, so nothing was checked" in text
    assert "regret on its estimates ≤ sharp bound ≤ bound held" in text
    assert "exp3: its guarantee held in the mean: at the last round the mean pseudo-regret" in text


@pytest.mark.parametrize(
    "command",
    [
        "simulate --env 'bernoulli(arms=3)' --agent exp3 --horizon 300 --seed 4 --delay 2",
        "simulate sweep.toml",
        "forecast load.csv --target load --batch 7",
        "portfolio prices.csv --prices --cost 0.01",
        "solve --problem 'least_squares(\"fit.csv\", l1=0.1)' --domain reals",
    ],
)
def test_each_kind_of_page_is_whole_and_reproduces(cli, root, command):
    shutil.copytree(root / "docs/samples", ".", dirs_exist_ok=True)
    Path("sweep.toml").write_text('env = "bernoulli"\n[sweep]\nhorizon = [10, 99]')
    Path("fit.csv").write_text("a,b,y\n1.5,2,3\n2,1,4\n0,7,1\n")
    first = cli(*shlex.split(command), "--out", "out", "--json").json
    written = Path("out/report.html").read_text()
    cli("report", "out", "--out", "again.html")
    assert Path("again.html").read_text() == written
    assert "exists" in cli("report", "out", "--out", "again.html", status=2).err
    assert len(written) < 2e6
    assert {link[:10] for link in re.findall('(?:src|href)="([^"]*)', written)} == {"data:image"}
    _, *words = shlex.split(html.unescape(re.search("<pre>(.*)</pre>", written)[1]))
    assert cli(*words, "--json").json == first


def test_a_run_from_python_gets_a_command_only_if_one_would_repeat_it(cli):
    result = ou.simulate(ou.envs.Switching(), [ou.OGD(0.1), ou.Exp3()], horizon=50, batch=2)
    _, *words = shlex.split(html.unescape(re.search("<pre>(.*)</pre>", page(result))[1]))
    assert cli(*words, "--json").json == result.summary()
    assert "No command was recorded" in page(ou.simulate(np.eye(3)))


def test_released_folders_get_a_report(root):
    for manifest in [*(root / "tests/samples/format-1").glob("*/summary.json")]:
        assert "<table>" in page(ou.load(manifest.parent))


MEASURE = """<script>
onload = () => { document.body.textContent = JSON.stringify(Array.from(frames).map(frame => {
  const page = frame.document, all = name => [...page.querySelectorAll(name)];
  const edge = page.querySelector("h1").getBoundingClientRect().right;
  const cells = all("td").filter(cell => cell.textContent != "-");
  return {
    name: page.querySelector("td").textContent,
    outside: page.documentElement.scrollWidth > frame.innerWidth,
    cut: cells.filter(c => !c.offsetWidth || c.getBoundingClientRect().right > edge + 1).length,
    cards: all("thead").some(head => !head.offsetWidth),
    heading: frame.getComputedStyle(cells[1], "::before").content,
    filled: all("img").every(i => i.naturalWidth && i.getBoundingClientRect().right > edge - 1),
    loaded: page.scripts.length + frame.performance.getEntriesByType("resource").length };
})) }</script>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_in_a_browser_on_a_phone_and_on_a_desktop(tmp_path):
    losses = pd.DataFrame(np.random.default_rng(0).random((50, 2)), columns=[HOSTILE, "b"])
    ou.simulate(losses, [ou.Hedge(name=HOSTILE), "exp3"]).report("page.html")
    frames = (f'<iframe src="page.html" width="{width}"></iframe>' for width in (390, 700, 1280))
    Path("both.html").write_text("".join(frames) + MEASURE)
    flags = ["--headless", "--no-sandbox", "--allow-file-access-from-files", "--dump-dom"]
    flags += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += [f"--user-data-dir={tmp_path / 'profile'}"]
    command = ["chromium", *flags, (tmp_path / "both.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    found = json.loads(html.unescape(re.search("<body>(.*)</body>", shown, re.DOTALL)[1]))
    whole = {"name": HOSTILE, "outside": False, "cut": 0, "filled": True, "loaded": 0}
    phone, tablet, desktop = found
    assert phone == whole | {"cards": True, "heading": '"regret"'}
    assert whole.items() <= tablet.items()
    assert desktop == whole | {"cards": False, "heading": "none"}


def test_exports_escape_names():
    result = ou.simulate("bernoulli", [ou.Hedge(name=HOSTILE), "fixed_share"], horizon=50)
    latex = result.to_latex()
    assert r"$<$/script$>$ \$a\_1\$ \& 50\% $|$ & " in latex
    assert latex.isascii()
    assert [latex.count(rule) for rule in (r"\toprule", r"\midrule", r"\bottomrule")] == [1, 1, 1]
    assert (
        len({len(re.findall(r"(?<!\\)\|", line)) for line in result.to_markdown().splitlines()})
        == 1
    )
    assert "<script>" not in result._repr_html_()
    frame = result.to_frame()
    assert frame["name"][0] == HOSTILE
    assert frame["regret"].tolist() == [agent["regret"] for agent in result.summary()["agents"]]
    sweep = ou.run_experiment({"env": "ftl_trap", "agents": "hedge", "sweep": {"step": [1, 9]}})
    assert sweep.to_frame()["step"].tolist() == [1, 9]
    assert "<table>" in ou.solve(lambda x: (x @ x, 2 * x), "box(2)")._repr_html_()


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_legends_name_their_bounds_and_rules():
    result = ou.simulate("bernoulli([0.4, 0.5, 0.6])", ["ogd", "exp3"], horizon=3000)
    ogd, exp3 = result.summary()["agents"]
    first, second, *keys = legend(result.plot())
    assert first == f"ogd(rule=md)  (bound {ogd['bound']:.3g})"
    assert second == "exp3(rule=da)"
    on_estimates = legend(result.plot("estimated_regret"))[0]
    assert on_estimates == f"{second}  (sharp bound on the estimates {exp3['sharp_bound']:.3g})"
    assert "Lai–Robbins lower bound (asymptotic)" in keys
    assert result.plot().axes[0].lines[-1].get_ydata()[-1] == pytest.approx(7.365623 * np.log(3000))
    assert f"{exp3['guarantee']:.3g}" in legend(result.plot(bounds="guarantee"))[1]
    assert legend(result.plot(bounds="none")) == ["ogd(rule=md)", "exp3(rule=da)"]
    assert [tick.get_text() for tick in result.plot("pulls").axes[0].get_xticklabels()] == list(
        "012"
    )
    far = ou.simulate("bernoulli(gap=0.9)", "hedge(step=900)", horizon=3000)
    assert "bound" not in legend(far.plot())


def test_dates_and_titles(tmp_path):
    days = pd.date_range("2024-03-01", periods=30, name="day")
    pd.DataFrame(np.eye(30)[:, :2], days, ["a", "b"])[::-1].to_csv("my losses.csv")
    ou.simulate(ou.envs.Table(tmp_path / "my losses.csv")).save("out")
    (axes,) = ou.load("out").plot().axes
    assert (axes.lines[0].get_xdata() == days).all()
    assert "/" not in axes.get_title("left")


@pytest.mark.parametrize("layout", [None, "constrained", "tight"])
def test_axes_of_the_user_s_keep_to_themselves(layout):
    agents = ["hedge(step=0.1, rule=0.5)", "exp3", "tsallis_inf(estimator=reduced_variance)"]
    result = ou.simulate("bernoulli([0.4, 0.5, 0.6])", agents, horizon=200, history=True)
    figure = Figure((12, 9), layout=layout)
    grid = figure.subplots(2, 3).ravel()
    for kind, ax in zip(
        ("regret", "actions", "spread", "pulls", "paths", "pseudo_regret"), grid, strict=True
    ):
        result.plot(kind, ax=ax)
    figure.draw_without_rendering()
    assert len(grid[1].child_axes) == 3
    for ax in grid:
        box = ax.get_legend().get_window_extent()
        assert not any(box.overlaps(other.get_window_extent()) for other in grid)
        assert not any(
            box.overlaps(other.get_legend().get_window_extent())
            for other in grid
            if other is not ax
        )


def test_other_scripts_give_at_most_one_warning(caplog):
    result = ou.simulate("ftl_trap", [ou.Hedge(name="予測 मॉडल \U00013000"), "ftl"], horizon=9)
    with warnings.catch_warnings(record=True, action="always") as caught:
        for kind in ("regret", "actions"):
            result.plot(kind).savefig("plot.png")
    assert len(caught) + len(caplog.records) <= 1
