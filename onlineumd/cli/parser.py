"""Parsing the command line, with a hint for what people try first."""

import argparse
import difflib
import re
from collections.abc import Mapping, Sequence
from typing import NoReturn

from onlineumd import __version__
from onlineumd.cli.flags import COMMANDS, Command, all_commands
from onlineumd.errors import brief, one_line

_EXAMPLES = """examples:
  onlineumd simulate          a short demonstration
  onlineumd list              everything that can be named
  onlineumd simulate --help   more examples

exit status: 0 done, 2 bad input, 3 a certificate failed, 130 interrupted
"""
_SYNONYMS = {  # For each flag of ours, what others call it.
    "--agent": "algo algos algorithm algorithms alg agents policy learner strategy method model",
    "--method": "algo algorithm solver agent",
    "--env": "environment problem task",
    "--horizon": "rounds steps T n iterations",
    "--iterations": "maxiter max-iter rounds steps horizon",
    "--replicates": "runs repeats reps trials seeds",
    "--out": "output outdir save o",
    "--losses": "data file csv input",
    "--workers": "jobs threads j",
}
_IN_A_CALL = {  # Arguments that people try as flags.
    "arms experts k dimension": "--env 'bernoulli(arms=5)'",
    "means gap": "--env 'bernoulli(means=[0.4, 0.5])'",
    "step eta lr learning-rate": "--agent 'hedge(step=0.1)'",
    "rule alpha": "--agent 'ogd(rule=da)'",
    "l1 l2 intercept": """--problem 'least_squares("data.csv", l1=0.1, intercept=true)'""",
}


class _Parser(argparse.ArgumentParser):
    synonyms: Mapping[str, str] = _SYNONYMS

    def __init__(self, prog: str, description: str, epilog: str, **unused: object) -> None:
        super().__init__(
            prog,
            description=description,
            epilog=epilog,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )

    def hint(self, typed: str) -> str:
        flags = [flag for action in self._actions for flag in action.option_strings]
        if typed.startswith("-"):
            word = typed.lstrip("-").partition("=")[0]
            for flag, others in self.synonyms.items():
                if flag in flags and word in others.split():
                    return f"Did you mean {flag}?"
            for words, example in _IN_A_CALL.items():
                if word in words.split() and example.split()[0] in flags:
                    return f"That goes inside a call, as in {example}"
        else:
            flags = [str(each) for action in self._actions for each in action.choices or ()]
        close = difflib.get_close_matches(typed, flags, n=1, cutoff=0.7)
        return f"Did you mean {close[0]}?" if close else f"See {self.prog} --help"

    def refuse(self, message: str, hint: str) -> NoReturn:
        self.exit(2, f"error: {one_line(message)}. {hint}\n")

    def error(self, message: str) -> NoReturn:
        typed = re.search(r"invalid choice: '([\w-]+)", message)
        self.refuse(message, self.hint(typed[1] if typed else ""))


def _parsers(wanted: Mapping[str, Command]) -> tuple[_Parser, dict[str, _Parser]]:
    about = "Online learning and bandits on unified mirror descent, with certified regret."
    parser = _Parser("onlineumd", about, _EXAMPLES)
    parser.add_argument("--version", action="version", version=f"onlineumd {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="command")
    for name, command in wanted.items():
        summary = command.summary
        epilog = "examples:" + command.examples
        own = commands.add_parser(name, help=summary, description=summary, epilog=epilog)
        own.synonyms = {**_SYNONYMS, **command.synonyms}
        command.flags(own.add_argument)
    return parser, commands.choices


def make_parser() -> argparse.ArgumentParser:
    return _parsers(all_commands())[0]


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    name = arguments[0] if arguments else ""
    known = {name: COMMANDS[name]} if name in COMMANDS else all_commands()
    parser, commands = _parsers(known)
    options, extra = parser.parse_known_args(arguments)
    command = commands.get(options.command, parser)
    if flag := next((word for word in extra if word.startswith("-")), None):
        command.refuse(f"unrecognized arguments: {brief(flag)}", command.hint(flag))
    # A bare word after an agent is most likely one more of them.
    loose = [*extra, *filter(None, [getattr(options, "experiment", None)])]
    for before, first, word in zip(arguments, arguments[1:], arguments[2:], strict=False):
        is_file = "." in word.partition("(")[0]
        if before in ("--agent", "--method") and word in loose and not is_file:
            hint = f"Repeat the flag: {before} {brief(first)} {before} {brief(word)}"
            command.refuse(f"{before} takes one name", hint)
    if extra:
        hint = "Put a call with spaces in quotes, as in --env 'bernoulli(arms=5, gap=0.2)'"
        command.refuse(f"unrecognized arguments: {brief(' '.join(extra))}", hint)
    options.arguments = list(arguments)
    options.function = options.command and known[options.command].function
    return options
