"""Table 1, the compound binomial beside simple ones, and Table 2, asynchronous release."""

import numpy as np
from scipy.optimize import least_squares

from rodcircuit.quantal import CompoundBinomial, Output, Sites, Train, asynchronous_release, equilibrium

from ..report import Report

# ⟨m⟩, n′, p′, failures in 1000, and the largest entry in the column of each simple binomial's n.
TABLE_1 = [
    (1.0, 3.34, "0.30", "299", {3: "444", 4: "422"}),
    (2.0, 3.83, "0.52", "46", {3: "444", 4: "375"}),
    (4.0, 5.33, "0.75", "0", {5: "410", 6: ""}),
    (4.0, 12.8, "0.31", "7", {12: "238", 13: "234"}),
    (7.05, 12.0, "0.59", "0", {11: "244", 12: "229"}),
    (8.0, 10.8, "0.74", "0", {10: "302", 11: ""}),
]
OUTPUTS = (0.125, 0.25, 0.5, 0.75, 0.875, 0.95, 0.99)
# T/τ: p, Δn in percent, and the intercept and slope of Δp/Δn against p_o.
TABLE_2 = {
    0.5: ("0.105 0.180 0.282 0.348 0.373 0.385 0.392", "0.8 1.1 1.6 2.6 3.6 4.7 6.5", "-0.95", "0.20"),
    1.0: ("0.117 0.218 0.387 0.522 0.580 0.612 0.628", "0.8 0.9 1.2 1.7 2.3 2.9 4.0", "-0.96", "0.32"),
    2.0: ("0.123 0.241 0.464 0.671 0.770 0.827 0.857", "0.7 0.8 1.0 1.3 1.7 2.2 2.9", "-0.98", "0.45"),
    4.0: ("0.125 0.249 0.495 0.740 0.861 0.933 0.972", "0.7 0.8 0.9 1.2 1.5 1.9 2.5", "-0.99", "0.55"),
}
NOT_PROPORTIONAL = "the paper takes Δn to be proportional to t_eff. It may have halved that of twice this t_eff"
NOT_LINEAR = "Δp/Δn is curved in p_o, and the paper does not say how it fitted its line. Ours is least squares"


def run(report: Report) -> None:
    """Write and score both tables, and the example of Appendix 2."""
    table_1(report)
    table_2(report)
    worked_example(report)


def varied_sites(mean: float, apparent_n: float) -> CompoundBinomial:
    """Return 100 sites with r in a geometric series, and the given ⟨m⟩ and n′. The paper does not list its own."""

    def sites(shape: np.ndarray) -> CompoundBinomial:
        """Return the sites for a logarithm of the largest r, and its fall from site to site."""
        log_largest, log_step = shape
        return CompoundBinomial(-np.expm1(-np.exp(log_largest - log_step * np.arange(100))))

    def log_errors(shape: np.ndarray) -> np.ndarray:
        """Return the logarithms of ⟨m⟩ and n′ over their wanted values."""
        trial = sites(shape)
        return np.log([trial.mean / mean, trial.apparent_n / apparent_n])

    fit = least_squares(log_errors, [0, 0.3])
    return sites(fit.x)


def table_1(report: Report) -> None:
    """Write and score Table 1: the compound binomial's distribution beside the two nearest simple ones."""
    rows = []
    for mean, apparent_n, apparent_p, failures, largest in TABLE_1:
        compound = varied_sites(mean, apparent_n)
        name = f"⟨m⟩ = {mean}, n′ = {apparent_n}"
        columns = [compound, *(CompoundBinomial(mean / n, count=n) for n in largest)]
        expected = [np.pad(1000 * each.distribution(), (0, 14))[:14] for each in columns]
        rows += [[mean, apparent_n, *largest, k, *row] for k, row in enumerate(np.round(expected, 1).T)]
        report.score("Table 1", f"p′ for {name}", apparent_p, compound.apparent_p, kind="fitted")
        cause = "the paper does not list its sites' probabilities; ours have r in a geometric series"
        report.score("Table 1", f"failures in 1000 for {name}", failures, expected[0][0], cause=cause)
        for (n, stated), column in zip(largest.items(), expected[1:], strict=True):
            if stated:
                quantity = f"commonest count in 1000, simple binomial of n = {n} and ⟨m⟩ = {mean}"
                report.score("Table 1", quantity, stated, column.max(), cause="the printed ⟨m⟩ is rounded")
    header = ["mean", "apparent n", "lower n", "upper n", "quanta"]
    report.table("table1", [*header, "compound, in 1000", "lower n, in 1000", "upper n, in 1000"], rows)


def asynchronous_site(output: float, interval: float, duration: float = 0.01, ratio: float = 4.0) -> Output:
    """Return the output of one site at equilibrium, with times in units of its refill time constant."""
    sites = Sites(output=output, refill="1 Hz")
    train = Train(1, pause=f"{interval} s")
    return asynchronous_release(sites, train, duration=f"{duration} s", ratio=ratio)


def table_2(report: Report) -> None:
    """Write and score Table 2: how asynchronous release changes the apparent n and p."""
    rows = []
    for interval, (stated_p, stated_rise, intercept, slope) in TABLE_2.items():
        p = equilibrium(Sites(output=OUTPUTS, refill="1 Hz"), f"{1 / interval} Hz").p[0]
        outputs = [asynchronous_site(output, interval) for output in OUTPUTS]
        rise = 100 * (np.array([each.apparent_n[0] for each in outputs]) - 1)
        fall = 100 * (np.array([each.apparent_p[0] for each in outputs]) / p - 1)
        for i, output in enumerate(OUTPUTS):
            name = f"p_o = {output}, T/τ = {interval}"
            rows.append([interval, output, f"{p[i]:.3f}", f"{rise[i]:.2f}", f"{fall[i]:.2f}"])
            report.score("Table 2", f"p at {name}", stated_p.split()[i], p[i])
            halved = 50 * (asynchronous_site(output, interval, 0.02).apparent_n[0] - 1)
            report.score(
                "Table 2", f"Δn (%) at {name}", stated_rise.split()[i], rise[i], cause=NOT_PROPORTIONAL, redone=halved
            )
        our_slope, our_intercept = np.polyfit(OUTPUTS, fall / rise, 1)
        report.score("Table 2", f"intercept of Δp/Δn at T/τ = {interval}", intercept, our_intercept, cause=NOT_LINEAR)
        report.score("Table 2", f"slope of Δp/Δn at T/τ = {interval}", slope, our_slope, cause=NOT_LINEAR)
    report.table("table2", ["T/tau", "p_o", "p", "change in apparent n, %", "change in apparent p, %"], rows)


def worked_example(report: Report) -> None:
    """Score the worked example of Appendix 2."""
    high = asynchronous_site(0.99, 4, 0.02)
    half = asynchronous_site(0.5, 4, 0.02)
    cause = "the paper works from its straight line for Δp/Δn"
    rise = high.apparent_n[0] - 1
    (intercept, slope) = map(float, TABLE_2[4.0][2:])
    p = equilibrium(Sites(output=0.99, refill="1 Hz"), "0.25 Hz").p[0] * (1 + (intercept + slope * 0.99) * rise)
    by_its_line = {"apparent p, p_o = 0.99": p, "variance, p_o = 0.99": (1 + rise) * p * (1 - p)}
    for quantity, stated, ours in (
        ("apparent n, p_o = 0.99", "1.05", high.apparent_n),
        ("apparent p, p_o = 0.99", "0.950", high.apparent_p),
        ("mean, p_o = 0.99", "1.0", high.mean),
        ("variance, p_o = 0.99", "0.050", high.variance),
        ("apparent n, p_o = 0.5", "1.018", half.apparent_n),
        ("apparent p, p_o = 0.5", "0.489", half.apparent_p),
    ):
        report.score("Appendix 2", quantity, stated, ours[0], cause=cause, redone=by_its_line.get(quantity, np.nan))
    usual = asynchronous_site(0.875, 2).apparent_n[0] - 1
    for ratio, stated in (1.1, "-16"), (10, "18"):
        change = 100 * ((asynchronous_site(0.875, 2, ratio=ratio).apparent_n[0] - 1) / usual - 1)
        report.score("Appendix 2", f"change in Δn (%) with b/a = {ratio}", stated, change)
