"""Unified mirror descent, as in Juditsky, Kwon and Moulines. Start with `round.py`.

round.py      the three steps of a round: the dual step, the projection and the rule
bounds.py     the three-point Lemma and the Corollary, which certify it
rules.py      the choice of the dual point: DA's, MD's, or one between them
steps.py      the step sizes, and what each guarantees before a run
schedule.py   each round's step and rule, for compiled code
setup.py      from a regularizer and a domain to a round that is ready to play
"""
