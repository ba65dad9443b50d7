"""Modules that have moved still import, and their pickles still load, under their released names."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "ryabko.battery.executors": "ryabko.kernels.executors",
    "ryabko.battery.logs": "ryabko.logs.runner",
    "ryabko.battery.logs_fits": "ryabko.logs.fits",
    "ryabko.battery.logs_plans": "ryabko.logs.plans",
    "ryabko.battery.logs_series": "ryabko.logs.series",
    "ryabko.counting": "ryabko.kernels.counting",
    "ryabko.errands": "ryabko.kernels.errands",
    "ryabko.errors": "ryabko.core.errors",
    "ryabko.gf2": "ryabko.kernels.gf2",
    "ryabko.gof.closed_forms": "ryabko.gof.estimators.closed_forms",
    "ryabko.gof.divergences": "ryabko.gof.estimators.divergences",
    "ryabko.gof.families": "ryabko.gof.laws.families",
    "ryabko.gof.fisher": "ryabko.gof.laws.fisher",
    "ryabko.gof.fits": "ryabko.gof.laws.fits",
    "ryabko.gof.joint": "ryabko.gof.omnibus.joint",
    "ryabko.gof.knn": "ryabko.gof.estimators.knn",
    "ryabko.gof.knn_tests": "ryabko.gof.cadirci_singull.knn_tests",
    "ryabko.gof.maxent": "ryabko.gof.stengos_wu.density",
    "ryabko.gof.maxent_model": "ryabko.gof.stengos_wu.model",
    "ryabko.gof.maxent_tests": "ryabko.gof.stengos_wu.maxent_tests",
    "ryabko.gof.neighbours": "ryabko.gof.estimators.neighbours",
    "ryabko.gof.normality": "ryabko.gof.omnibus.normality",
    "ryabko.gof.quadrature": "ryabko.gof.stengos_wu.quadrature",
    "ryabko.gof.spacings": "ryabko.gof.estimators.spacings",
    "ryabko.gof.special": "ryabko.gof.laws.special",
    "ryabko.gof.vasicek_song": "ryabko.gof.lequesne_regnault.vasicek_song",
    "ryabko.io.bits.arrays": "ryabko.io.bits.decode.arrays",
    "ryabko.io.bits.binary": "ryabko.io.bits.decode.binary",
    "ryabko.io.bits.digits": "ryabko.io.bits.decode.digits",
    "ryabko.io.bits.numbers": "ryabko.io.bits.decode.numbers",
    "ryabko.io.bits.tokens": "ryabko.io.bits.decode.numerals",
    "ryabko.jit": "ryabko.kernels.jit",
    "ryabko.montecarlo": "ryabko.core.montecarlo",
    "ryabko.result": "ryabko.core.result",
    "ryabko.sample": "ryabko.core.sample",
    "ryabko.sizes": "ryabko.core.sizes",
}


class MovedModules:
    """A finder and loader for `sys.meta_path`. The old name gives the very same module as the new one."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, placeholder: ModuleType) -> None:
        sys.modules[placeholder.__name__] = import_module(MOVED[placeholder.__name__])
