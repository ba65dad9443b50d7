"""The search for the model with the shortest description.

It is greedy, and starts three times. Noise with memory can absorb a step or a cycle before either is tried,
and steps can mimic a random walk. So one start lets memory come first, one the mean, and one many steps.
"""

from ryabko.diagnosis.component import Component, Exclusion, Feedback, Memory, Model, Spread, Term
from ryabko.diagnosis.fit import Fit, make_filter
from ryabko.diagnosis.kinds import FAULTS, FINE_STRUCTURE, MEMORIES, TERMS, Kinds
from ryabko.diagnosis.kinds.autoregression import Autoregression
from ryabko.diagnosis.kinds.step import Step
from ryabko.diagnosis.law import code
from ryabko.diagnosis.sample import Sample

WORTHWHILE = 0.1  # bits
MAX_ROUNDS = 24
MAX_SETTLED = 4
MAX_POLISHES = 8
MAX_FIRST_TERMS = 10
HOPELESS = 25.0  # bits behind, beyond which a second look is not taken


def search(sample: Sample) -> Fit:
    blank = _blank(sample)
    fit = improve(remember(blank), FAULTS + TERMS)
    if fit.model.of(Memory) or len(fit.model.of(Term)) > 1:
        for start in (_mean_first, _steps_first):
            fit = _challenged(fit, start(blank, fit))
    return improve(fit, FINE_STRUCTURE, FAULTS + TERMS)


def quick_search(sample: Sample, kinds: Kinds, memory_first: bool) -> Fit:
    """From one start, for a draft."""
    blank = _blank(sample)
    fit = improve(remember(blank) if memory_first else _mean_first(blank, blank), FAULTS + kinds)
    return _challenged(fit, _steps_first(blank, fit)) if Step in kinds else fit


def _blank(sample: Sample) -> Fit:
    """Independent noise, with any outliers that are plain already."""
    fit = Fit(sample, Model())
    return shortest(fit, tried(fit, FAULTS))


def _challenged(fit: Fit, other: Fit) -> Fit:
    hopeful = other.bits < fit.bits + HOPELESS and other.model.of(Term)
    return shortest(fit, [improve(other, FAULTS + TERMS)]) if hopeful else fit


def improve(fit: Fit, kinds: Kinds, then: Kinds = ()) -> Fit:
    """Take the best proposal and tidy up, until none is shorter. `then` joins in after the first change."""
    changed = False
    for _ in range(MAX_ROUNDS):
        trials = sorted(tried(fit, kinds), key=lambda trial: trial.bits)
        if trials and trials[0].bits < fit.bits - 4 * HOPELESS:
            better = _settled(trials[0], fit)
        else:
            better = shortest(fit, [_settled(trial, fit) for trial in trials[:MAX_SETTLED]])
        if better is not fit:
            fit, kinds, then, changed = polish(better), kinds + then, (), True
        elif changed and (simpler := _simplified(fit)) is not fit:
            fit, changed = simpler, False
        else:
            break
    return fit


def remember(fit: Fit) -> Fit:
    """Choose the noise's memory afresh. Proposals are first compared on the noise as it stands."""
    for _ in range(4):
        models = [model for kind in MEMORIES for model in kind.proposals(fit)]
        models += [fit.model.replacing(Memory)] * bool(fit.model.of(Memory))
        models += [fit.model.minus(part) for part in fit.model.of(Memory)] * (len(fit.model.of(Memory)) > 1)
        rough = sorted((rough_bits(model, fit), i) for i, model in enumerate(models))
        limit = min(rough_bits(fit.model, fit) + 5, rough[0][0] + 5) if rough else 0
        chosen = [models[i] for bits, i in rough[:2] if bits < limit]
        before, fit = fit, shortest(fit, [Fit(fit.sample, model, fit) for model in chosen])
        if before.bits - fit.bits < 8:
            break
    return fit


def polish(fit: Fit) -> Fit:
    """Refine all the components at once, or failing that one at a time."""
    for _ in range(MAX_POLISHES):
        parts = fit.model.components
        changes = {part: new for part in parts if (new := part.refined(fit)) is not part}
        groups = [changes, *({part: new} for part, new in list(changes.items())[:4] if len(changes) > 1)]
        trials = (
            Fit(fit.sample, Model(tuple(group.get(part, part) for part in parts)), fit)
            for group in groups
            if group
        )
        better = next((trial for trial in trials if trial.bits < fit.bits - WORTHWHILE), None)
        if better is None:
            break
        fit = better
    return fit


def prune(fit: Fit) -> Fit:
    """Drop the terms that do not pay, the worst first."""
    while savings := {part: fit.saving(part) for part in (*fit.model.of(Term), *fit.model.of(Feedback))}:
        losers = sorted((part for part in savings if savings[part] < 3), key=savings.__getitem__)
        groups = [losers[: len(losers) // 2], *([part] for part in losers[:3])]
        trials = (Fit(fit.sample, fit.model.minus(*group), fit) for group in groups[len(losers) < 4 :])
        better = next((trial for trial in trials if trial.bits < fit.bits), None)
        if better is None:
            break
        fit = better
    return fit


def without(fit: Fit, *parts: Component) -> Fit:
    return Fit(fit.sample, fit.model.minus(*parts), fit)


def shortest(fit: Fit, others: list[Fit]) -> Fit:
    best = min(others, key=lambda other: other.bits, default=fit)
    return best if best.bits < fit.bits - WORTHWHILE else fit


def tried(fit: Fit, kinds: Kinds) -> list[Fit]:
    return [Fit(fit.sample, model, fit) for kind in kinds for model in kind.proposals(fit)]


def _settled(trial: Fit, parent: Fit) -> Fit:
    """Give a proposal its best chance: tune it, and let the memory give back what it had absorbed."""
    if trial.bits > parent.bits + 3 * HOPELESS:
        return trial
    trial = polish(trial)
    return prune(remember(trial)) if trial.bits < parent.bits + HOPELESS else trial


def _simplified(fit: Fit) -> Fit:
    """Drop whatever the other components, refitted, describe more briefly."""
    fit = prune(fit)
    doubtful = [
        part for part in fit.model.of(Term) if fit.saving(part) < 8 * HOPELESS or fit.model.of(Feedback)
    ]
    doubtful = sorted(doubtful, key=fit.saving)[:3]
    for part in (*doubtful, *fit.model.of(Exclusion), *fit.model.of(Spread), *fit.model.of(Feedback)):
        if part in fit.model.components:
            trial = without(fit, part)
            if isinstance(part, Term):
                trial = remember(polish(trial))
            fit = trial if trial.bits < fit.bits else fit
    return fit


def _steps_first(blank: Fit, rival: Fit) -> Fit:
    steps = Step.all_at_once(blank) if rival.model.of(Memory) else []
    if len(steps) < 3:
        return blank
    fit = Fit(blank.sample, blank.model.plus(*steps), blank)
    fit = polish(fit) if fit.bits < rival.bits + HOPELESS * len(steps) else fit
    return polish(prune(remember(fit))) if fit.bits < rival.bits + 0.1 * fit.count else blank


def _mean_first(fit: Fit, rival: Fit) -> Fit:
    for _ in range(MAX_FIRST_TERMS):
        better = shortest(fit, tried(fit, FAULTS + TERMS))
        if better is fit:
            break
        fit = prune(polish(better))
        # Stop once memory would take back the weakest term.
        lag = Autoregression.fitted(fit, top=1)
        if lag and len(fit.model.of(Term)) > 2:
            trial = Fit(fit.sample, fit.model.plus(lag), fit)
            if sum(trial.saving(term) < 0 for term in trial.model.of(Term)) > 2:
                break
    if lag := Autoregression.fitted(fit, top=2):
        fit = prune(shortest(fit, [Fit(fit.sample, fit.model.plus(lag), fit)]))
    fit = remember(fit)
    hopeful = fit.bits < rival.bits + HOPELESS * (2 + len(fit.model.of(Term)))
    return _simplified(polish(fit)) if hopeful and fit.model.of(Term) else fit


def rough_bits(model: Model, fit: Fit) -> float:
    memory = make_filter(model, fit.sample, fit.skips)
    _, bits = code(memory.whiten(fit.noise), fit.variances, fit.skips, fit.law)
    return bits + memory.widening + sum(part.cost(fit.sample) for part in model.of(Memory))
