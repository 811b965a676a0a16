"""The kinds of visit policy. A bound holds only for the kinds that it names."""

from enum import Enum, auto


class PolicyKind(Enum):
    """When the machine is visited."""

    FIRST_SELLOUT = auto()  # at once: the paper's policy
    LEAD_TIME = auto()  # a fixed time after the first sell-out
    OTHER_SELLOUTS = auto()  # after several sell-outs, or with a longest interval
    FIXED_INTERVAL = auto()
    BEST_INTERVAL = auto()
