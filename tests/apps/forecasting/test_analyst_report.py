"""What an analyst reads, against figures that pandas works out from the same file."""

import dataclasses
import html
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers.reference_diebold_mariano import p_value

import onlineumd as ou
from onlineumd.apps.common import against_the_mean
from onlineumd.apps.common.diebold_mariano import Advantage

MODELS = ["good", "poor", "worse"]


def series(rows=90, seed=0, noise=(1, 8, 12)):
    rng = np.random.default_rng(seed)
    days = pd.date_range("2024-01-01", periods=rows, name="day").strftime("%Y-%m-%d")
    sales = 100 + 10 * rng.normal(size=rows)
    frame = pd.DataFrame(sales[:, None] + rng.normal(size=(rows, 3)) * noise, days, MODELS)
    return frame.assign(sales=sales)


def shops(count=12, rows=30):
    noises = [(1 + k % 4 * 3, 6, 7) for k in range(count)]
    parts = {f"shop {k}": series(rows, k, noise) for k, noise in enumerate(noises)}
    return pd.concat(parts, names=["shop"]).reset_index()


def report(cli, frame, *flags, index=True, status=0):
    """The terminal's paragraphs, and the file with each agent's forecasts beside it."""
    frame.to_csv("my sales.csv", index=index)
    flags = "--target", "sales", "--plot", "plot.svg", *flags
    return cli("forecast", "my sales.csv", *flags, status=status).out.split("\n\n")


@pytest.fixture(autouse=True)
def _no_pictures(monkeypatch):
    monkeypatch.setattr("onlineumd.cli.running.draw", lambda plot, path: path)


def rows_of(paragraphs, heading):
    table = next(each for each in paragraphs if re.match(rf"{heading}  ", each))
    header, *rows = (re.split(r"\s{2,}", line) for line in table.splitlines())
    return {row[0]: dict(zip(header[1:], row[1:], strict=True)) for row in rows}


def rmse(errors):
    return (errors**2).mean() ** 0.5


def test_it_starts_with_the_forecast_and_tests_it_against_the_mean(cli):
    frame = series()
    frame.iloc[-2:, -1] = frame.iloc[:30, 1] = np.nan
    answer, verdict, title, *rest = report(cli, frame, "--interval", 80, "--interval", 50)
    made = pd.read_csv("forecasts.csv", index_col="day")
    value, low, high = made.iloc[-2][["boa", "boa-lo-80", "boa-hi-80"]]
    assert answer == (
        f"The forecast of sales for 2024-03-29, by boa: {value:.2f} (80% interval: {low:.2f} to "
        f"{high:.2f})."
    )
    assert title == (
        "Forecasts of sales in my sales.csv: 3 experts, 88 rows from 2024-01-01 to 2024-03-28"
    )
    mean = frame[MODELS].mean(axis=1)
    assert rows_of(rest, "day")["2024-03-30"]["plain mean"] == f"{mean.iloc[-1]:.2f}"

    ours, theirs = ((each - frame["sales"]).dropna() for each in (made["boa"], mean))
    p = p_value((theirs**2 - ours**2).tolist())
    assert verdict == (
        "boa beat the plain mean of the experts by more than luck: its RMSE is "
        f"{1 - rmse(ours) / rmse(theirs):.0%} lower. Over 88 rows its RMSE is {rmse(ours):.4f}, "
        f"against {rmse(theirs):.4f}. It was ahead on {(ours**2 < theirs**2 - 1e-6).sum()} of 88 "
        f"rows, and a Diebold–Mariano test gives p = {p:#.2g}."
    )
    methods, experts = rows_of(rest, "method"), rows_of(rest, "expert")
    median = frame[MODELS].median(axis=1)
    others = {"mlpol": made["mlpol"], "median of the experts": median}
    for name, forecasts in (others | dict(frame[MODELS].items())).items():
        errors, row = (forecasts - frame["sales"]).dropna(), (methods | experts)[name]
        assert float(row["RMSE"]) == pytest.approx(rmse(errors), rel=1e-3)
        assert float(row["MAE"]) == pytest.approx(errors.abs().mean(), rel=1e-3)
        change = rmse(errors) / rmse(theirs[errors.index]) - 1
        assert row["RMSE against the mean"] == f"{change:+.1%}"
    assert [(name, row["rows"]) for name, row in experts.items()] == [
        *[("good", "88"), ("poor", "58"), ("worse", "88")]
    ]
    weights = pd.read_csv("weights.csv").query("agent == 'boa'").iloc[-2]
    assert experts["good"]["next weight"] == f"{weights['good']:.1%}"
    assert methods["best expert: good"]["MAE"].startswith(experts["good"]["MAE"][:4])


def test_many_series_are_one_observation_for_each_date(cli):
    frame = shops()
    frame.loc[frame["day"] == "2024-01-30", "sales"] = np.nan
    answer, verdict, title, *rest = report(cli, frame, "--loss", "absolute", index=False)
    made = pd.read_csv("forecasts.csv").merge(frame)
    ahead = made[made["sales"].isna()].set_index("shop")["boa"]
    assert answer.startswith(
        f"The forecast of sales for 2024-01-30, by boa: shop 0 at {ahead['shop 0']:.1f}, shop 1 at "
    )
    assert answer.endswith(", and 9 more series.")
    assert "12 series, 348 rows from 2024-01-01 to 2024-01-29, loss absolute" in title

    made = made.dropna().assign(mean=lambda rows: rows[MODELS].mean(axis=1))
    errors = made[["boa", "mean"]].sub(made["sales"], axis=0).abs()
    by_day = errors.groupby(made["day"]).sum()
    p = p_value((by_day["mean"] - by_day["boa"]).tolist())
    assert f"of 29 dates, and a Diebold–Mariano test gives p = {p:#.2g}." in verdict
    assert list(rows_of(rest, "method")["boa"])[:3] == ["MAE", "RMSE", "MAE against the mean"]

    by_shop = errors.groupby(made["shop"]).mean()
    changes = (by_shop["boa"] / by_shop["mean"] - 1).sort_values()
    assert 0 < (changes < 0).sum() < 12
    assert f"than the plain mean in {(changes < 0).sum()} of 12 series" in "".join(rest)
    for heading, part in ("best", changes[:5]), ("worst", changes[::-1][:5]):
        rows = rows_of(rest, f"{heading} served shop")
        assert [(name, row["difference"]) for name, row in rows.items()] == [
            (name, f"{change:+.1%}") for name, change in part.items()
        ]


@pytest.mark.parametrize("labels", ["numbers", "none"])
def test_periods_without_dates(cli, labels):
    frame = shops(2, 20)
    dated = report(cli, frame, index=False)[1]
    frame["day"] = np.tile(np.arange(1, 21), 2)
    if labels == "none":
        frame = frame.drop(columns="day")
    assert report(cli, frame, "--by", "shop", index=False)[1] == dated


def test_the_next_forecast_is_the_latest_for_the_first_open_date(cli):
    frame = series(12).reset_index()
    frame["cutoff"] = frame["day"].shift(1, fill_value="2023-12-31")
    frame.loc[10:, "sales"] = np.nan
    older = frame.loc[[11, 10]].assign(cutoff="2024-01-08", good=55.0, poor=55.0, worse=55.0)
    answer = report(cli, pd.concat([older, frame]), index=False)[0]
    made = pd.read_csv("forecasts.csv").query("day == '2024-01-11' and cutoff == '2024-01-10'")
    assert answer == f"The forecast of sales for 2024-01-11, by boa: {made['boa'].item():.1f}."


@pytest.mark.parametrize(
    ("scores", "is_better", "p", "said"),
    [
        ((9, 10), True, 0.01, "m beat b by more than luck: its RMSE is 10% lower."),
        ((9, 10), True, 0.05, "m is not shown to beat b: its RMSE is 10% lower, but that could"),
        ((10211, 10168), False, 0.4, "m did not beat b: its RMSE is 0.42% higher, though that"),
        ((25, 10), False, 0.01, "m lost to b by more than luck: its RMSE is 2.5 times as high."),
        ((0.03, 10), True, None, "m is not shown to beat b: its RMSE is 99.7% lower, but there is"),
        ((1, 0), False, None, "m did not beat b: its RMSE is higher, though there is no telling"),
        ((1, 1 + 1e-12), True, None, "m did the same as b."),
        ((0, 0), False, None, "m did the same as b."),
    ],
)
def test_each_verdict(scores, is_better, p, said):
    found = Advantage(1, 20, 15, p)
    assert against_the_mean.verdict("m", "b", "RMSE", scores, is_better, found).startswith(said)


def test_a_p_value_is_never_rounded_across_the_level():
    texts = map(against_the_mean.p_text, [0.04996, 0.05004, 0.3, 0.001, 0.0009])
    assert list(texts) == ["0.04996", "0.050", "0.30", "0.0010", "< 0.001"]


def test_with_nothing_to_forecast_the_verdict_leads_and_may_be_for_the_mean(cli):
    verdict, evidence, *rest = report(cli, series(noise=(5, 5, 5)), "--agent", "ftl")
    assert verdict.startswith("ftl lost to the plain mean of the experts by more than luck")
    assert evidence.endswith("So far, the plain mean has been the better choice.")
    assert "leave sales blank" in "".join(rest)
    assert "of 9 rows, which are too few for a test" in report(cli, series(9))[1]
    drifting = series(30).assign(good=100.0, poor=100.0 + np.arange(30), sales=100.0)
    assert "too closely for a test" in report(cli, drifting.drop(columns="worse"))[1]
    silent = series(20)
    silent.iloc[-1] = np.nan
    assert "There is no next forecast of sales" in "".join(report(cli, silent))
    assert report(cli, series()[["good", "sales"]])[0].startswith("boa did the same as")


def test_a_warning_stands_right_under_the_number_that_it_distorts(cli):
    frame = series(30)
    frame.iloc[-1] = [100, 101, 99000, np.nan]
    answer, warning, *_ = report(cli, frame, "--loss", "pinball", "--quantile", 0.9)
    assert answer.startswith("The forecast of the 0.9 quantile of sales for 2024-01-30")
    assert warning.startswith("Warning: for 2024-01-30, worse forecasts 99000")


def test_a_failed_certificate_replaces_the_answer():
    result = ou.simulate(ou.envs.Experts(series(), target="sales"), ["boa", "mlpol"])
    broken = dataclasses.replace(result[1], violations=np.array([1]))
    text = str(dataclasses.replace(result, agents=[result[0], broken], _memo={}))
    assert text.startswith("The certificate failed for mlpol: do not trust these results.")
    assert "more than luck" not in text


def test_a_random_agent_has_no_one_answer_and_no_false_headline():
    result = ou.simulate(ou.envs.Experts(series(noise=(5, 5, 5)), target="sales"), ["ftl", "exp3"])
    mean = result.summary()["benchmarks"][3]["rmse"]
    assert str(result).startswith("experts on simplex")
    assert result._as_report().finding.startswith("Among the agents, ")
    assert f"that of the mean of the experts was {mean:.4g}." in result._as_report().finding


def test_the_page_speaks_of_the_file_and_keeps_regret_for_last():
    frame = series(200)
    frame.iloc[-1, -1] = np.nan
    frame.to_csv("t.csv")
    result = ou.simulate(ou.envs.Experts("t.csv", target="sales"), "boa")
    result.save("out")
    assert str(ou.load("out")) == str(result)
    result.report("page.html")
    page = html.unescape(re.sub('base64,[^"]*', "", Path("page.html").read_text()))
    front, last = page.split("<h2>Regret and bounds</h2>")
    assert re.search("<h1>The forecast of sales for 2024-07-18, by boa", front)
    assert not re.search("regret|bound|simplex|experts\\(", front, re.IGNORECASE)
    assert (front.count("<img"), last.count("<img")) == (3, 1)
    assert "more total loss a method had than the best fixed mix" in last
    (ax,) = result.plot("forecasts").axes
    assert ax.lines[0].get_ydata()[:-1] == pytest.approx(frame["sales"].iloc[-61:-1].to_numpy())
    assert (ax.lines[0].get_xdata() == pd.to_datetime(frame.index[-61:])).all()
    marked = ax.lines[1].get_markevery()
    assert len(marked) > 3
    assert np.ptp(np.diff(marked)) <= 1
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("day (the latest 61 of 200 rows)", "sales")


def test_a_released_folder_says_that_it_was_not_tested(root):
    text = str(ou.load(root / "tests/samples/format-1/second/sleeping"))
    assert "These results lack the rows that a test needs" in text
    assert "Diebold" not in text


def test_a_backtest_starts_with_the_allocation_and_tests_the_growth_after_costs(cli):
    days = pd.date_range("2024-01-01", periods=120, name="day")
    moves = np.random.default_rng(3).normal(1, 0.03, (120, 6))
    pd.DataFrame(moves, days, list("abcdef")).to_csv("p.csv")
    words = "portfolio", "p.csv", "--agent", "eg(2)", "--cost", 0.01
    answer, verdict, title, *rest = cli(*words).out.split("\n\n")
    weights = pd.Series(cli(*words, "--json").json["agents"][0]["next_action"], list("abcdef"))
    largest = weights.nlargest(4)
    named = ", ".join(f"{name} at {weight:.1%}" for name, weight in largest.items())
    assert answer == (
        f"The next allocation after 2024-04-29, by eg(2): {named}, and {1 - largest.sum():.1%} in "
        "2 other assets."
    )
    assert title.endswith("p.csv: 6 assets, 120 rows from 2024-01-01 to 2024-04-29, cost 0.01")
    assert list(rows_of(rest, "next allocation"))[:4] == list(largest.index)

    def growth(held):
        drifted = held * moves / (held * moves).sum(axis=1, keepdims=True)
        traded = abs(held - np.vstack([np.zeros(6), drifted[:-1]])).sum(axis=1) / 2
        return np.log((held * moves).sum(axis=1) * (1 - 0.01 * traded))

    ours = growth(pd.read_csv("weights.csv")[list("abcdef")].to_numpy())
    theirs = growth(np.full(moves.shape, 1 / 6))
    p, change = p_value((ours - theirs).tolist()), np.expm1(ours.sum() - theirs.sum())
    assert change < 0
    assert p > 0.05
    assert verdict.startswith(
        f"eg(2) did not beat the uniform mix: its wealth is {-100 * change:.2g}%"
    )
    assert f"It was ahead on {(ours > theirs + 1e-12).sum()} of 120 rows" in verdict
    assert f"test gives p = {p:#.2g}. So far, the uniform mix has been" in verdict


@pytest.mark.parametrize("pooled", [False, True])
def test_ten_series_make_one_table_and_a_pool_is_called_one(cli, pooled):
    paragraphs = report(cli, shops(10, 12), *["--pool"] * pooled, index=False)
    text = "\n".join(paragraphs)
    assert len(rows_of(paragraphs, "shop, best served first")) == 10
    for words in ("that share their weights", "next weight"):
        assert (words in text) == pooled
    for words in ("--pool shares", "Each series has its own weights", "mean weight"):
        assert (words in text) != pooled


def test_a_short_run_in_a_market_has_an_allocation_and_a_ruin_has_no_test():
    relatives = np.tile([[1.1, 0.9], [1.0, 1.05]], (10, 1))
    early = ou.simulate(ou.envs.Portfolio(relatives), "ftl", horizon=4)
    assert str(early).startswith("The next allocation, by ftl: column 1 at 100.0%.\n")
    relatives[-1, 0] = 0
    ruined = str(ou.simulate(ou.envs.Portfolio(relatives - 1, returns=True), "ftl"))
    assert "ftl did not beat the uniform mix: its wealth is 100% lower, though there" in ruined
    assert "ftl lost everything" in ruined
    assert "Diebold" not in ruined


def test_a_name_cannot_steer_the_terminal():
    frame = series(20).rename(columns={"sales": "a\x1b[2Jb"})
    text = str(ou.simulate(ou.envs.Experts(frame, target="a\x1b[2Jb"), "boa"))
    assert "There is no next forecast of a [2Jb" in text
    assert "\x1b" not in text


@pytest.mark.parametrize(
    ("count", "agents", "flags"),
    [(1, ["boa"], []), (1, ["boa", "mlpol"], []), (2, ["boa"], []), (2, ["boa"], ["--pool"])],
)
def test_each_caution_appears_only_where_it_applies(cli, count, agents, flags):
    frame = shops(count, 20)
    frame.loc[frame["day"] == "2024-01-20", "sales"] = np.nan
    flags = [*flags, *(word for agent in agents for word in ("--agent", agent))]
    paragraphs = report(cli, frame, "--by", "shop", *flags, index=False)
    text = " ".join(" ".join(paragraphs).split())
    has_own_weights = count > 1 and "--pool" not in flags
    assert ("Picking the method by this table" in text) == (len(agents) > 1)
    assert ("It is one choice for all series" in text) == (count > 1)
    assert ("These series are short, about 19 rows" in text) == has_own_weights
    assert ("2 series that share their weights" in text) == ("--pool" in flags)
    assert f"{19 * count} rows from 2024-01-01 to 2024-01-19" in text
    assert len(rows_of(paragraphs, "shop, day" if count > 1 else "day")) == count


def test_rows_without_labels_are_headed_as_rows_or_by_their_series(cli):
    frame = shops(2, 20)
    frame.loc[frame["day"] == "2024-01-20", "sales"] = np.nan
    frame = frame.drop(columns="day")
    assert len(rows_of(report(cli, frame, "--by", "shop", index=False), "shop")) == 2
    assert len(rows_of(report(cli, frame[:20].drop(columns="shop"), index=False), "row")) == 1
