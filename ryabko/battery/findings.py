"""Which of several codes that see a flaw should be the one to describe it."""

from collections.abc import Sequence

from ryabko.battery.suites import Probe

CLEAR_BITS = 20
# The simplest descriptions come first. One serves if it accounts for most of the best evidence.
PLAIN = ("bias", "neighbours", "histogram")
# These name the kind of generator. Its side effects, such as periodic low bits, may well save more bits.
CAUSES = ("lagged", "carry", "lattice")
# These say where to look, which a general code does not.
SPECIFIC = ("periodic", "linear", "parities", "rank", "hamming", "gaps", "spectrum")
GENERAL = ("R", "ctw", "bookstack", "walsh", "floats")


def plainest(probes: Sequence[Probe], evidence: Sequence[float]) -> int:
    """The place of the probe whose finding tells an engineer most. It has no bearing on the p-value."""
    ranked = sorted(range(len(probes)), key=lambda place: -evidence[place])
    best = ranked[0]

    def first_of(names: Sequence[str], least: float) -> int | None:
        clear = [place for place in ranked if evidence[place] >= max(least, CLEAR_BITS)]
        return next((place for name in names for place in clear if probes[place].name == name), None)

    causes = (place for place in ranked if probes[place].name in CAUSES and evidence[place] >= CLEAR_BITS)
    choices = [first_of(PLAIN, share * evidence[best]) for share in (0.85, 0.5)]
    # A short cycle fits every kind of relation, though the copies that `repeats` samples save little.
    choices += [first_of(["repeats"], 0), next(causes, None)]
    if probes[best].name in GENERAL:
        choices.append(first_of((*PLAIN, *SPECIFIC), evidence[best] / 8))
    elif probes[best].name in SPECIFIC:
        choices.append(first_of(SPECIFIC, evidence[best] / 2))
    return next((place for place in choices if place is not None), best)
