"""The kinds of finding, one a file. Each is a `Component`; see `ryabko.diagnosis.component`."""

from ryabko.diagnosis.component import Component
from ryabko.diagnosis.kinds.autoregression import Autoregression
from ryabko.diagnosis.kinds.cycle import Cycle
from ryabko.diagnosis.kinds.long_memory import LongMemory
from ryabko.diagnosis.kinds.nonlinear import Nonlinear
from ryabko.diagnosis.kinds.outliers import Outliers
from ryabko.diagnosis.kinds.random_walk import RandomWalk
from ryabko.diagnosis.kinds.sharp_cycle import SharpCycle
from ryabko.diagnosis.kinds.step import Step
from ryabko.diagnosis.kinds.trend import Trend
from ryabko.diagnosis.kinds.variance import Variance

Kinds = tuple[type[Component], ...]

TERMS: Kinds = (Trend, Cycle, SharpCycle, Step)
MEMORIES: Kinds = (Autoregression, RandomWalk, LongMemory)
FAULTS: Kinds = (Outliers,)
FINE_STRUCTURE: Kinds = (Nonlinear, Variance)
