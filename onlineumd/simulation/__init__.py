"""What a user calls to run agents. Start with `simulate.py`.

`planning.py` checks a request and makes a job, and `cells.py` plays jobs into results, for
`simulate` and for `experiments` alike. `workers` is where they run. `tasks` has the environments
that need a solver or the loop, and `worst_case` and `checkers.py` look for faults in an agent.
"""
