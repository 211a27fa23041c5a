"""`onlineumd list`, and what a mistyped command is told."""

import pytest


@pytest.mark.parametrize("name", ["fixed_share", "Fixed-Share", "fixedshare", "fixed_share(0.1)"])
def test_one_entry_is_found_however_it_is_spelled(cli, name):
    output = cli("list", name).out
    assert output.startswith("agents (--agent)")
    assert "  fixed_share(" in output
    assert "Args:" in output
    assert ">>>" not in output
    assert "`" not in output
    assert "shows one entry in full" not in output


@pytest.mark.parametrize("name", ["environments", "environment", "env", "envs"])
def test_one_section_has_a_line_of_help_for_each_entry(cli, name):
    output = cli("list", name).out
    assert "ftl_trap" in output
    assert "Args:" not in output
    assert "agents (--agent)" not in output


def test_an_entry_shows_which_arguments_have_defaults(cli):
    assert "\n  simplex(dimension" in cli("list", "simplex").out
    assert "radius=1" in cli("list", "ball").out
    assert "(step=," in cli("list", "ogd").out


def test_the_whole_list_has_the_short_sections_too(cli):
    output = cli("list").out
    assert cli("list", "rules").out in output
    assert output.endswith("onlineumd list NAME shows one entry in full.\n")
    assert "hedge" in cli("list", "hegde", status=2).err


@pytest.mark.parametrize(
    ("command", "hint"),
    [
        ("simulat", "Did you mean simulate?"),
        ("simulate --horizn 5", "Did you mean --horizon?"),
        ("simulate --rounds=5", "Did you mean --horizon?"),
        ("solve --problem x --rounds 5", "Did you mean --iterations?"),
        ("simulate --eta 5", "as in --agent 'hedge(step=0.1)'"),
        ("solve --problem x --eta 5", "See onlineumd solve --help"),
        ("simulate --zzz", "See onlineumd simulate --help"),
        ("simulate --agent hedge ogd", "Repeat the flag: --agent hedge --agent ogd"),
        ("simulate --agent hedge ogd(0.5)", "Repeat the flag"),
        ("simulate --agent hedge absent.toml", "absent.toml"),
        ("solve --problem ridge(a, b)", "Put a call with spaces in quotes"),
    ],
)
def test_a_first_guess_gets_the_hint_that_fits(cli, command, hint):
    message = cli(*command.split(), status=2).err
    assert hint in message
    assert ("Repeat the flag" in message) == hint.startswith("Repeat")
