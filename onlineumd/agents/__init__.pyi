# The built-in agents. A line here makes one `ou.Name`, and `name` on the command line.
# `onlineumd list` and the manual show them in this order.
# isort: skip_file

from onlineumd.agents.full_information.umd import UMD as UMD
from onlineumd.agents.full_information.umd import Hedge as Hedge
from onlineumd.agents.full_information.umd import OGD as OGD
from onlineumd.agents.full_information.umd import AdaHedge as AdaHedge
from onlineumd.agents.full_information.umd import EG as EG
from onlineumd.agents.full_information.fixed_share import FixedShare as FixedShare
from onlineumd.agents.full_information.adagrad import AdaGrad as AdaGrad
from onlineumd.agents.full_information.combine import Combine as Combine
from onlineumd.agents.full_information.combine import Ader as Ader
from onlineumd.agents.second_order.mlpol import MLPol as MLPol
from onlineumd.agents.second_order.boa import BOA as BOA
from onlineumd.agents.second_order.ridge import Ridge as Ridge
from onlineumd.agents.second_order.ons import ONS as ONS
from onlineumd.agents.full_information.baselines import FTL as FTL
from onlineumd.agents.full_information.baselines import Uniform as Uniform
from onlineumd.agents.bandits.bandit import Bandit as Bandit
from onlineumd.agents.bandits.exp3 import Exp3 as Exp3
from onlineumd.agents.bandits.exp3 import Exp3IX as Exp3IX
from onlineumd.agents.bandits.tsallis_inf import TsallisINF as TsallisINF
from onlineumd.agents.bandits.ball_bandit import BallBandit as BallBandit
from onlineumd.agents.bandits.smoothing import OnePoint as OnePoint
from onlineumd.agents.bandits.smoothing import TwoPoint as TwoPoint
from onlineumd.agents.bandits.ucb import UCB as UCB
from onlineumd.agents.bandits.ucb import KLUCB as KLUCB
from onlineumd.agents.bandits.thompson import Thompson as Thompson
from onlineumd.agents.bandits.semi_bandit import SemiBandit as SemiBandit
from onlineumd.agents.contextual.linucb import LinUCB as LinUCB
from onlineumd.agents.contextual.linear_thompson import LinearThompson as LinearThompson
from onlineumd.agents.contextual.greedy import EpsilonGreedy as EpsilonGreedy
from onlineumd.agents.contextual.greedy import SquareCB as SquareCB
