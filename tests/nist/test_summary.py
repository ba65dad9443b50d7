import math
import pickle

import numpy as np
import pytest
from scipy import stats

from ryabko import nist
from ryabko.core.errors import InputError
from ryabko.nist.rows import Row, final_report, pass_range


def row(pvalues, test="Frequency", corrected=False):
    pvalues = np.array(pvalues, float)
    return Row.tally(test, "", pvalues, pvalues, "", corrected)


def line(pvalues):
    return final_report([row(pvalues)], "").splitlines()[7]


def filling(histogram):
    return np.repeat(np.arange(0.05, 1, 0.1), histogram)


def test_against_lines_of_sts():
    # STS 2.1.2 on ten streams of 100,000 bits of π.
    expected = "  1   1   3   0   0   2   1   0   1   1  0.534146     10/10      Frequency"
    assert line(filling([1, 1, 3, 0, 0, 2, 1, 0, 1, 1])) == expected
    expected = "  4   0   1   2   0   1   0   0   0   2  0.066882      9/10      Frequency"
    assert line([0.005, *filling([3, 0, 1, 2, 0, 1, 0, 0, 0, 2])]) == expected
    expected = "  0   2   0   0   0   0   0   0   0   0     ----       2/2       Frequency"
    assert line([0.11, 0.12, *[math.nan] * 8]) == expected


def test_both_flags_are_starred():
    assert line([0.001] * 10) == " 10   0   0   0   0   0   0   0   0   0  0.000000 *    0/10   *  Frequency"


def test_the_edges_of_bins_and_of_the_level():
    tallied = row([0, 0.0099, 0.0101, 0.1, 0.5, 1])
    assert tallied.histogram == [3, 1, 0, 0, 0, 1, 0, 0, 0, 1]
    assert tallied.passed == 4


@pytest.mark.parametrize(("streams", "fewest"), [(2, 1), (10, 8), (100, 96), (1000, 980)])
def test_minimum_pass_rates_of_sts(streams, fewest):
    assert pass_range(streams)[0] == fewest


def test_only_the_corrected_uniformity_expects_a_fraction_in_each_bin():
    histogram = np.array([3, 1, 2, 2, 1, 4, 1, 2, 2, 1])
    assert row(filling(histogram)).uniformity == pytest.approx(stats.chi2.sf(((histogram - 1) ** 2).sum(), 9))
    corrected = row(filling(histogram), corrected=True)
    assert corrected.uniformity == pytest.approx(stats.chisquare(histogram).pvalue)


def test_a_name_cannot_add_lines_to_the_report():
    assert "generator is <a\\nb>" in final_report([row([0.5])], "a\nb")


def test_the_summary_keeps_each_pvalue_and_counts_only_applicable_streams():
    rng = np.random.default_rng(0)
    runs = [nist.run(rng.integers(0, 2, n)) for n in (2000, 500, 2000)]
    summary = pickle.loads(pickle.dumps(nist.summarize(iter(runs))))
    rows = {item["test"]: item for item in summary.to_dict()["rows"]}
    assert (summary.streams, summary.stream_bits, summary.overall.n) == (3, None, 4500)
    assert len(summary.to_dict()["rows"]) == 188
    assert rows["FFT"]["pvalues"] == [runs[0]["FFT"].pvalue, None, runs[2]["FFT"].pvalue]
    assert (rows["FFT"]["applicable"], rows["Rank"]["applicable"]) == (2, 0)
    assert "38,912" in rows["Rank"]["reason"]
    assert not rows["Rank"]["proportion_flag"]
    assert any("Left out" in note and "Rank" in note for note in summary.overall.notes)


def test_no_streams_is_not_applicable():
    assert nist.summarize([]).overall.reason == "there are no streams"


def test_unlike_runs_are_refused():
    bits = "01" * 100
    for other in (nist.run(bits, corrected=True), nist.run(bits, tests="Runs")):
        with pytest.raises(InputError, match="Stream 2 was run with other"):
            nist.summarize([nist.run(bits), other])
    with pytest.raises(InputError, match="item 1 is str"):
        nist.summarize([bits])
    with pytest.raises(InputError, match="got int"):
        nist.summarize(5)
