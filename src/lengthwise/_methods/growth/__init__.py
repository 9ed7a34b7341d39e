"""Growth: seed with short cycles and add ears, which takes far fewer bits than finding every relation at once.

The manual's page on growth has the mathematics and a map of these modules. The loop is in `search`.
"""

import time

from lengthwise._data.errors import OutOfTime, Refusal, StillCompiling
from lengthwise._data.measurements import Measurements
from lengthwise._data.proposal import Proposal
from lengthwise._runtime.budget import Budget


def propose(measurements: Measurements, budget: Budget) -> Proposal:
    """Every 2-connected piece of the graph that can be grown from a short cycle."""
    from lengthwise._methods.growth import reasons, sums
    from lengthwise._methods.growth.restarts import Restarts
    from lengthwise._runtime.compiled import prepare

    with budget.stage("compile"):
        prepare(sums.warm_up, budget)
    started, restarts = time.monotonic(), Restarts(measurements, budget)
    try:
        with budget.stage("growth"):
            restarts.run()
    except OutOfTime as stop:
        elapsed = time.monotonic() - started
        reason = str(stop) if isinstance(stop, StillCompiling) else reasons.out_of_time(restarts.best, elapsed)
        budget.kept = restarts.proposal(reason) if restarts.best.answer else None
        raise OutOfTime(reason) from None
    except KeyboardInterrupt:
        budget.kept = restarts.proposal() if restarts.best.answer else None
        raise
    if not restarts.best.answer:
        raise Refusal(reasons.stopped(restarts.best))
    return restarts.proposal(reasons.stopped(restarts.best))
