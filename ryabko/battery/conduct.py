"""The choice between an audit of bits and one of draws or tokens, which the first input decides."""

from collections.abc import Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any

from ryabko.battery.plan import Plan
from ryabko.battery.runner import Observer, Run
from ryabko.battery.sources import Opener, is_generator, is_regular_file, open_any
from ryabko.battery.verdict import conclude
from ryabko.core.result import Result
from ryabko.io.bits.opening import only_bits
from ryabko.kernels.executors import InlineExecutor


def conduct(
    sources: Sequence[Any], plan: Plan, executor: Executor, workers: int, observer: Observer
) -> Result:
    def start(inputs: list[Any], plan: Plan) -> Run:
        return Run(inputs, plan, executor, workers, observer)

    with open_any(sources[0], plan.layout) as first:
        on_cluster = not isinstance(executor, ThreadPoolExecutor | InlineExecutor)
        if first.symbols and not (
            plan.cuts_streams or plan.shards or (on_cluster and first.symbols.are_bits)
        ):
            from ryabko.battery.symbols import SymbolAudit

            return SymbolAudit(sources, first, plan, observer).result(start)
        only_bits(first)
        # Workers read files themselves. Anything else can be opened only once.
        reopened = is_regular_file(sources[0]) and (first.verbatim or len(sources) > 1)
        run = start(
            [sources[0] if reopened else Opener(lambda: first, is_generator(sources[0])), *sources[1:]], plan
        )
        run.go()
    return conclude(run)
