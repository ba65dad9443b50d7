"""The text report of an entropy assessment."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ryabko.report.document import Document
from ryabko.report.text import columns, labelled, wrap

ESTIMATORS = {
    "mcv": "most common value",
    "collision": "collision",
    "markov": "Markov",
    "compression": "compression",
    "t_tuple": "t-tuple",
    "lrs": "longest repeated substring",
    "multi_mcw": "MultiMCW prediction",
    "lag": "lag prediction",
    "multi_mmc": "MultiMMC prediction",
    "lz78y": "LZ78Y prediction",
}
ESTIMATORS_TITLE, POSITIONS_TITLE = "NIST's estimators", "Entropy in each bit position"
_IID_TESTS = {
    "chi_square_independence": "chi-square, independence",
    "chi_square_fit": "chi-square, steady distribution",
    "lrs": "longest repeat",
}
_OUTCOMES = {True: "pass", False: "FAIL", None: "not finished"}

Data = Mapping[str, Any]
Table = list[list[str]]


def render(document: Document) -> list[str]:
    source = document["inputs"][0]
    rows = [["Input", f"{source['name']}, read as {source['description']}"], *facts(document)]
    rows += [["Note", note] for note in document["notes"]]
    lines = [line for sentence in _sentences(document) for line in wrap(sentence)]
    lines += ["", *labelled(rows, wrapped=[label for label, _ in rows[1:]])]
    for _, table, align in tables(document):
        lines += ["", *columns(table, align)]
    return [*lines, "", *wrap(caveat(document))]


def verdict_in_words(body: Data) -> str:
    return " ".join(_sentences(body))


def caveat(document: Data) -> str:
    subject = "Neither figure is" if document["compression"] else "This is an estimate, and not"
    return (
        f"{subject} a certification. Statistics can show that entropy is missing, never that it is there: "
        "that takes a model of the source."
    )


def _sentences(body: Data) -> Iterator[str]:
    """The answer: the figure, what set it, what it means for a seed, and each verdict that was asked for."""
    unit, restart, bound = f"per {body['bits']}-bit sample", body["restart"], body["compression"]
    track = "IID" if body["track"] == "iid" else "non-IID"
    by_nist = f"{body['assessed']:.6f} bits {unit}"
    if bound:
        part = "the" if bound["samples"] == body["samples"] else "the first"
        yield f"Min-entropy: at most {_rounded_up(bound['bound'])} bits {unit}, at level {bound['alpha']:g}."
        yield (
            f"Set by compressing the capture: {part} {bound['samples']:,} samples fit in "
            f"{math.ceil(bound['length_bits']):,} bits. Found: {bound['finding']}."
        )
        yield f"NIST SP 800-90B misses this, and gives {by_nist} ({track} track, {_setter(body)})."
    elif restart:
        yield f"Min-entropy: {restart['result']:.6f} bits {unit}, by NIST SP 800-90B's restart tests."
    else:
        yield f"Min-entropy: {by_nist}, by NIST SP 800-90B ({track} track)."
        yield "The samples never change." if body["distinct"] == 1 else f"Set by its {_setter(body)}."
    if restart:
        yield _restart_sentence(restart)
    yield _seed_sentence(body)
    if iid := body["iid"]:
        yield _iid_sentence(iid)
    if body["claim"] is not None:
        outcomes = {True: "is met", False: "is NOT met", None: "cannot be judged on so few samples"}
        claim = f"{body['claim']:.10g} bit{'s' * (body['claim'] != 1)} per sample"
        yield f"The claim of {claim} {outcomes[body['claim_met']]}."


def _setter(body: Data) -> str:
    view, estimator = body["set_by"]
    return f"{ESTIMATORS[estimator]} estimator on the {'samples' if view == 'literal' else 'bitstring'}"


def _seed_sentence(body: Data) -> str:
    if (count := body["seed_samples"]) is None:
        return "No number of these samples makes a 256-bit seed."
    if body["compression"]:
        return f"At the lower rate a 256-bit seed takes at least {count:,} samples."
    return f"A 256-bit seed takes {count:,} samples."


def _restart_sentence(restart: Data) -> str:
    if restart["passed"]:
        return f"The restart tests pass for the initial estimate of {restart['h_i']:.10g}."
    return f"The restart tests FAIL: {restart['failure']}."


def _iid_sentence(iid: Data) -> str:
    if iid["passed"] is None:
        return f"The IID tests are {iid['verdict']}."
    if iid["passed"]:
        return "The IID tests pass."
    return f"The samples are NOT IID, so the IID track may not be used: they {iid['verdict']}."


def facts(document: Data) -> Table:
    distinct = f"{document['distinct']:,} distinct value{'s' * (document['distinct'] != 1)}"
    rows = [["Samples", f"{document['samples']:,} of {document['bits']} bit{'s' * (document['bits'] > 1)}"]]
    if kept := document["kept_bits"]:
        chosen = "as asked" if document["options"]["keep"] else "the lowest, favouring those with noise"
        rows.append(
            [
                "Bits used",
                f"{_spans(kept)} of each sample ({chosen}), with {distinct}. NIST's estimators take at most "
                "8 bits, and the others earn no credit.",
            ]
        )
    else:
        rows[0][1] += f", with {distinct}"
    if document["h_original"] is None:
        rows.append(["Output", f"h' = {document['h_bitstring']:.6f} bits per bit, the figure for --unvetted"])
    if restart := document["restart"]:
        rows.append(
            [
                "Restarts",
                f"The rows give {restart['h_r']:.6f} bits per sample and the columns {restart['h_c']:.6f}. "
                f"One value occurs up to {restart['largest_count']:,} times in a row or column; "
                f"{restart['cutoff']:,} are allowed.",
            ]
        )
    if document["conditioning"]:
        rows.append(["Conditioner", _conditioning(document["conditioning"], bool(document["compression"]))])
    if not document["compression"] and document["lowest"]:
        tried = "Our codes do not compress the capture below NIST's figure."
        rows.append(["Bound", tried if document["options"]["bound"] else "Compression was not tried."])
    return rows


def _conditioning(block: Data, is_bound: bool) -> str:
    kind = "Vetted" if block["h_prime"] is None else "Not vetted"
    text = (
        f"{kind}: {block['n_in']:,} bits in, holding {'at most ' * is_bound}{block['h_in']:,.2f} of entropy, "
        f"give {block['n_out']:,} bits holding {'at most ' * is_bound}{block['h_out']:,.6f}."
    )
    return text + (" That is full entropy." if block["full_entropy"] and not is_bound else "")


def tables(document: Data) -> Iterator[tuple[str, Table, str]]:
    """Each with its title and alignment."""
    if document["distinct"] > 1:
        yield ESTIMATORS_TITLE, *_estimators(document)
    if document["bit_entropies"]:
        yield POSITIONS_TITLE, _positions(document), ">><"
    if (iid := document["iid"]) and iid["passed"] is not None:
        yield "IID tests", _iid_tests(iid), "<><"
        if not iid["permutation"]["passed"] or document["options"].get("verbose"):
            yield "Permutation statistics", _permutation(iid["permutation"]["statistics"]), "<>>>><"
    if document["health"]:
        yield "Continuous health tests", _health(document["health"]), "<>>>>"


def estimates_per_sample(document: Data) -> dict[str, dict[str, float]]:
    width = len(document["kept_bits"] or ()) or document["bits"]
    scaled = {name: width * value for name, value in document["bitstring"].items()}
    return {"literal": document["literal"], "bitstring": scaled}


def _estimators(document: Data) -> tuple[Table, str]:
    literal, bitstring = document["literal"], document["bitstring"]
    shown = {"On samples": literal} if literal else {}
    if bitstring:
        shown |= {"On bits, per bit": bitstring, "per sample": estimates_per_sample(document)["bitstring"]}
    rows = [
        [
            title,
            *(f"{column[name]:.6f}" if name in column else "-" for column in shown.values()),
            "lowest" * (name == document["set_by"][1]),
        ]
        for name, title in ESTIMATORS.items()
        if name in literal or name in bitstring
    ]
    return [["NIST's estimator", *shown, ""], *rows], f"<{'>' * len(shown)}<"


def _positions(document: Data) -> Table:
    return [["Bit", "Entropy alone", ""]] + [
        [str(position), f"{entropy:.6f}", "used" * (position in document["kept_bits"])]
        for position, entropy in enumerate(document["bit_entropies"])
    ]


def _iid_tests(iid: Data) -> Table:
    rows = [
        [title, _pvalue(iid[name]["p_value"]), _OUTCOMES[iid[name]["passed"]]]
        for name, title in _IID_TESTS.items()
    ]
    permutation = ["permutation, 19 statistics", "-", _OUTCOMES[iid["permutation"]["passed"]]]
    return [["IID test", "Approximate p-value", ""], *rows, permutation]


def _pvalue(p: float | None) -> str:
    return "-" if p is None else "< 1e-300" if p < 1e-300 else f"{p:.3g}"


def _permutation(statistics: Data) -> Table:
    return [["Permutation statistic", "Value", "Shuffles above", "equal", "below", ""]] + [
        [
            name.replace("_", " "),
            "-" if item["value"] is None else f"{round(item['value'], 2):,}",
            *(f"{item[side]:,}" for side in ("above", "equal", "below")),
            _OUTCOMES[item["passed"]],
        ]
        for name, item in statistics.items()
    ]


def _health(health: Data) -> Table:
    power = math.log2(health["alpha"])
    rate = f"2^{power:.0f}" if power.is_integer() else f"{health['alpha']:g}"
    window = health["adaptive_proportion"]["window"]
    titles = {
        "repetition_count": "repetition count",
        "adaptive_proportion": f"adaptive proportion, window {window:,}",
    }
    table = [
        [
            f"Health test for {health['h']:.4g} bits, rate {rate}",
            "Cutoff",
            "Highest seen",
            "Alarms",
            "By chance",
        ]
    ]
    for name, title in titles.items():
        test = health[name]
        cutoff = "none" if test["cutoff"] > test.get("window", math.inf) else f"{test['cutoff']:,}"
        table.append(
            [title, cutoff, f"{test['highest']:,}", f"{test['alarms']:,}", f"{test['expected']:.2f}"]
        )
    return table


def _spans(positions: Sequence[int]) -> str:
    starts = [position for position in positions if position - 1 not in positions]
    ends = [position for position in positions if position + 1 not in positions]
    return ", ".join(
        f"{low}-{high}" if low < high else str(low) for low, high in zip(starts, ends, strict=True)
    )


def _rounded_up(value: float) -> str:
    """To three figures, and still an upper bound."""
    places = max(0, 2 - math.floor(math.log10(value)))
    return f"{math.ceil(value * 10**places) / 10**places:.{places}f}"
