"""Whether paired differences lean to one side: Student's t and Wilcoxon's signed ranks."""

import math
from typing import Any

import numpy as np
from scipy import stats

from sitefed.statistics.figures import Floats
from sitefed.summary import half_width

NORMALITY_LEVEL = 0.05
MOST_FOR_SHAPIRO = 5000  # Beyond it, SciPy's p-value is not accurate, and means are normal anyway.


def _student(differences: Floats) -> dict[str, Any]:
    count, mean = len(differences), float(differences.mean())
    if not np.ptp(differences):
        return {"statistic": None, "p": float(mean == 0), "n": count, "ci95": [mean, mean]}
    sd = float(differences.std(ddof=1))
    t, margin = mean / sd * math.sqrt(count), float(half_width(sd, count))
    p = float(2 * stats.t.sf(abs(t), count - 1))
    return {"statistic": t, "p": p, "n": count, "ci95": [mean - margin, mean + margin]}


def _wilcoxon(differences: Floats) -> dict[str, Any]:
    count = int(np.count_nonzero(differences))
    if not count:
        return {"statistic": None, "p": 1.0, "n": 0}
    found = stats.wilcoxon(differences)
    return {"statistic": float(found.statistic), "p": float(found.pvalue), "n": count}


def paired_tests(differences: Floats, test: str, alpha: float) -> dict[str, Any]:
    """Both tests, and the verdict of the chosen one.

    `auto` takes t unless Shapiro and Wilk's test finds the differences not normal, which is the
    rule of Feng et al. (2018).
    """
    # 0.3 - 0.1 and 0.4 - 0.2 must tie in the ranks.
    differences = np.array([float(f"{value:.10g}") for value in differences])
    if len(differences) < 2:
        return {"test": None, "p": None, "verdict": "too few", "normality_p": None, "tests": {}}
    testable = 3 <= len(differences) <= MOST_FOR_SHAPIRO and np.ptp(differences)
    normality = float(stats.shapiro(differences / np.ptp(differences)).pvalue) if testable else None
    if test == "auto":
        test = "t" if normality is None or normality >= NORMALITY_LEVEL else "wilcoxon"
    tests = {"t": _student(differences), "wilcoxon": _wilcoxon(differences)}
    p, signs = tests[test]["p"], tests["wilcoxon"]["n"]
    verdict = "biased" if p < alpha else "no bias found"
    # Even with every difference on one side, so few signs would give no p below alpha.
    if test == "wilcoxon" and signs and 2.0 ** (1 - signs) >= alpha:
        verdict = "too few"
    return {"test": test, "p": p, "verdict": verdict, "normality_p": normality, "tests": tests}
