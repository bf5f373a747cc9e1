"""What the `competitive` group holds of the screens: the one that takes a solver."""

from poolnash.models.arrays import Floats
from poolnash.pipeline.store.layout import Variable
from poolnash.scenarios import Scenario


def _capacity_can_mislead(scenario: Scenario) -> bool:
    market = scenario.market
    return len(market.network.buses) > 1 or bool(market.stores)


# fmt: off
NETWORK_PIVOTAL_HOURS: Variable[[Floats]] = Variable(
    "network_pivotal_hours", ("genco",), "h", "pivotal hours within the network's and storage's limits",
    lambda hours: hours, present=_capacity_can_mislead)
# fmt: on
