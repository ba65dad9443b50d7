"""Run the tests on one stream."""

import html
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from ryabko.core.errors import InputError, check_alpha, check_choice
from ryabko.core.result import Result
from ryabko.nist import entropy, linear, patterns, spectrum, walks
from ryabko.nist.options import Options
from ryabko.nist.outcome import Need, Outcome
from ryabko.nist.stream import Stream

NULL = "the bits are independent and fair"


class _Test(NamedTuple):
    need: Callable[[Stream, Options], Need]
    compute: Callable[[Stream, Options], Outcome]
    method: str
    flaw: str


_TESTS = {
    "Frequency": _Test(walks.basic_need, walks.frequency, "normal", "ones and zeros are out of balance"),
    "BlockFrequency": _Test(
        walks.block_frequency_need, walks.block_frequency, "chi-square", "blocks are out of balance"
    ),
    "CumulativeSums": _Test(
        walks.basic_need, walks.cumulative_sums, "Brownian motion", "the running sum strays too far"
    ),
    "Runs": _Test(walks.basic_need, walks.runs, "normal", "too many or too few runs, or unbalanced bits"),
    "LongestRun": _Test(
        patterns.longest_run_need, patterns.longest_run, "chi-square", "unusual longest runs of ones"
    ),
    "Rank": _Test(linear.rank_need, linear.rank, "chi-square", "unusual ranks of binary matrices"),
    "FFT": _Test(spectrum.spectral_need, spectrum.spectral, "normal", "too many or too few spectral peaks"),
    "NonOverlappingTemplate": _Test(
        patterns.non_overlapping_need,
        patterns.non_overlapping_template,
        "chi-square",
        "a pattern is too common or too rare",
    ),
    "OverlappingTemplate": _Test(
        patterns.overlapping_need, patterns.overlapping_template, "chi-square", "unusual numbers of long runs"
    ),
    "Universal": _Test(
        entropy.universal_need, entropy.universal, "normal", "words recur too soon or too late"
    ),
    "ApproximateEntropy": _Test(
        entropy.approximate_entropy_need,
        entropy.approximate_entropy,
        "chi-square",
        "earlier bits predict the next",
    ),
    "RandomExcursions": _Test(
        walks.excursions_need,
        walks.random_excursions,
        "chi-square",
        "unusual visits to a state in each cycle",
    ),
    "RandomExcursionsVariant": _Test(
        walks.excursions_need, walks.random_excursions_variant, "normal", "unusual total visits to a state"
    ),
    "Serial": _Test(entropy.serial_need, entropy.serial, "chi-square", "some words are too common"),
    "LinearComplexity": _Test(
        linear.linear_complexity_need, linear.linear_complexity, "chi-square", "unusual linear complexities"
    ),
}
TESTS = tuple(_TESTS)
"""The names of the tests, as NIST's report spells and orders them."""

_LABELS = {
    "CumulativeSums": ("forward", "reverse"),
    "RandomExcursions": tuple(f"x = {state:+}" for state in walks.EXCURSION_STATES),
    "RandomExcursionsVariant": tuple(f"x = {state:+}" for state in walks.VARIANT_STATES),
    "Serial": ("first difference", "second difference"),
}


def row_labels(name: str, options: Options) -> tuple[str, ...]:
    """What tells a test's p-values apart; one empty label if it has only one."""
    if name == "NonOverlappingTemplate":
        return patterns.template_labels(options.template_length)
    return _LABELS.get(name, ("",))


class Results(Mapping[str, Result]):
    """What `run` returns: a read-only mapping from the names in NIST's report to results."""

    def __init__(
        self,
        results: dict[str, Result],
        refined: dict[str, np.ndarray],
        options: Options,
        notes: Iterable[str],
    ) -> None:
        self._results = results
        self._refined = refined  # only of the tests whose requirements are met
        self._options = options
        self._notes = tuple(notes)

    def __getitem__(self, name: str) -> Result:
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for strict JSON, by test."""
        return {name: result.to_dict() for name, result in self.items()}

    def __repr__(self) -> str:
        lines = [
            f"  {name:<23}  {pvalue:>8}  {passed:>7}  {verdict}"
            for name, pvalue, passed, verdict in self._rows()
        ]
        return "\n".join([self._caption(), *lines, *(f"  Note: {note}" for note in self._notes)])

    def _repr_html_(self) -> str:
        def line(cells: Iterable[str], tag: str, span: int = 1) -> str:
            opening = f'<{tag} colspan="{span}" style="text-align:left">'
            return "<tr>" + "".join(f"{opening}{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        heading, *rows = self._rows()
        lines = [line(heading, "th"), *(line(row, "td") for row in rows)]
        lines += [line([note], "td", len(heading)) for note in self._notes]
        return f"<table><caption>{html.escape(self._caption())}</caption>{''.join(lines)}</table>"

    def _caption(self) -> str:
        first = next(iter(self.values()))
        return (
            f"NIST SP 800-22 on {first.n:,} bits, each test at level {first.alpha:g} (approximate p-values)"
        )

    def _rows(self) -> list[tuple[str, str, str, str]]:
        rows = [("Test", "p-value", "Passed", "Verdict")]
        for name, result in self.items():
            if not result.applicable:
                rows.append((name, "-", "-", f"not applicable: {result.reason}"))
                continue
            passed = sum(pvalue >= result.alpha for pvalue in result.pvalues)
            verdict = f"rejected: {result.finding}" if result.reject else "not rejected"
            caveat = "" if name in self._refined else " (requirement not met)"
            rows.append((name, f"{result.pvalue:.6f}", f"{passed}/{len(result.pvalues)}", verdict + caveat))
        return rows


def run(
    bits: Any,
    *,
    alpha: float = 0.01,
    corrected: bool = False,
    tests: str | Iterable[str] | None = None,
    allow_short: bool = False,
    frequency_block_length: int = 128,
    longest_run_block_length: int | None = None,
    rank_rows: int = 32,
    rank_columns: int = 32,
    template_length: int = 9,
    template_blocks: int = 8,
    overlapping_template_length: int = 9,
    overlapping_block_length: int = 1032,
    universal_word_length: int | None = None,
    universal_initial_words: int | None = None,
    entropy_word_length: int = 10,
    serial_word_length: int = 16,
    complexity_block_length: int = 500,
) -> Results:
    """Run the tests of NIST SP 800-22 rev 1a on one stream. The defaults give the figures of STS 2.1.2.

    `bits` is a sequence of 0s and 1s, a string of them, or bytes (packed, most significant bit first).
    `tests` picks some of `TESTS`. `corrected` replaces the constants of STS that are known to be off.
    A test whose requirements the stream misses is not applicable; with `allow_short` it is computed
    where that is possible at all. The other options are the standard's parameters, and None chooses
    by the length of the stream.

    Each result has NIST's `pvalues`, with their `statistics` and `labels`. Its `pvalue` is the smallest
    of them times their number. For one verdict on all the tests, see `summarize`.
    """
    alpha = check_alpha(alpha)
    names = _chosen(tests)
    options = Options(
        corrected=corrected,
        allow_short=allow_short,
        frequency_block_length=frequency_block_length,
        longest_run_block_length=longest_run_block_length,
        rank_rows=rank_rows,
        rank_columns=rank_columns,
        template_length=template_length,
        template_blocks=template_blocks,
        overlapping_template_length=overlapping_template_length,
        overlapping_block_length=overlapping_block_length,
        universal_word_length=universal_word_length,
        universal_initial_words=universal_initial_words,
        entropy_word_length=entropy_word_length,
        serial_word_length=serial_word_length,
        complexity_block_length=complexity_block_length,
    )
    stream = Stream(bits)
    results, refined = {}, {}
    for name in names:
        need = _TESTS[name].need(stream, options)
        if need.unmet and not (options.allow_short and need.computable):
            nothing = {"pvalues": (), "statistics": (), "labels": ()}
            results[name] = Result.not_applicable(
                test=name,
                null=NULL,
                reason=need.unmet,
                alpha=alpha,
                n=stream.n,
                approximate=True,
                details=nothing,
            )
            continue
        outcome = _TESTS[name].compute(stream, options)
        results[name] = _result(name, outcome, need, stream, options, alpha)
        if not need.unmet:
            refined[name] = np.atleast_1d(outcome.refined).clip(0, 1)
    return Results(results, refined, options, stream.notes)


def _chosen(tests: str | Iterable[str] | None) -> list[str]:
    if tests is None:
        return list(TESTS)
    listed = tests if isinstance(tests, Iterable) and not isinstance(tests, str) else [tests]
    names = {check_choice("NIST test", name, TESTS) for name in listed}
    if not names:
        raise InputError(f"tests is empty. Leave it out to run them all, or choose from: {', '.join(TESTS)}.")
    return [name for name in TESTS if name in names]


def _result(
    name: str, outcome: Outcome, need: Need, stream: Stream, options: Options, alpha: float
) -> Result:
    pvalues = tuple(np.atleast_1d(outcome.pvalues).clip(0.0, 1.0).tolist())
    statistics = tuple(np.atleast_1d(outcome.statistics).astype(float).tolist())
    labels = row_labels(name, options)
    worst = pvalues.index(min(pvalues))
    pvalue = min(1.0, len(pvalues) * pvalues[worst])
    test, several = _TESTS[name], len(pvalues) > 1
    caveats = (f"The p-value is unreliable: the test {need.unmet}.",) if need.unmet else ()
    return Result(
        test=name,
        null=NULL,
        statistic=statistics[worst],
        pvalue=pvalue,
        alpha=alpha,
        n=stream.n,
        method=test.method + (f", Bonferroni over {len(pvalues)} p-values" if several else ""),
        approximate=True,
        finding=test.flaw + (f" ({labels[worst]})" if several else "") if pvalue <= alpha else "",
        notes=stream.notes + caveats,
        details={"pvalues": pvalues, "statistics": statistics, "labels": labels},
    )
