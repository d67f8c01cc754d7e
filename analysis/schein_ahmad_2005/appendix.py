"""Appendix B: vesicle noise and rod noise in one unit. Its other numbers are scored with Figs. 6 and 7."""

import numpy as np
from brian2 import mV

from rodcircuit.theory.schein_ahmad_2005 import noise_budget

from ..report import Report
from .results import mean_of_ten

WHERE = "Appendix B"
NOISE_SDS = np.array([0.1, 0.2, 0.3, 0.4])  # mV


def slope(narrowing: float) -> float:
    """Return the quanta for each mV of rod noise, as the slope of the line through the origin in Fig. 7A."""
    budget = noise_budget(mean_of_ten(narrowing**-2).replace(noise=NOISE_SDS * mV))
    return budget.rod_quanta @ NOISE_SDS / (NOISE_SDS @ NOISE_SDS)


def run(report: Report) -> None:
    """Score the appendix's exact noise budget, and its short cut."""
    for narrowing in 0.25, 0.33, 0.5:
        quantity = f"quanta for each mV, N = {narrowing}"
        report.statement(WHERE, quantity, "between those of N = 1 and 0.2", (slope(1), slope(0.2)), slope(narrowing))

    poisson = noise_budget(mean_of_ten(order=1))
    regular = noise_budget(mean_of_ten(order=25))
    for budget, narrowing, stated in (poisson, 1, "1.01"), (regular, 0.2, "1.16"):
        ratio = budget.total_voltage / budget.vesicle_voltage
        report.score(WHERE, f"total noise over vesicle noise, in mV, N = {narrowing}", stated, ratio)

    # The appendix's short cut takes the rod's share from the slope, and the vesicles' as N times the root of the mean.
    rod = 0.2 * slope(1)
    vesicles = 0.2 * poisson.vesicle_quanta
    cause = "The paper multiplies by the rounded slope."
    report.score(WHERE, "0.2 mV of rod noise, in quanta", "0.412", rod, cause=cause, redone=0.2 * round(slope(1), 2))
    report.score(WHERE, "total noise by the short cut, N = 1 (quanta)", "3.19", np.hypot(rod, poisson.vesicle_quanta))
    report.score(WHERE, "vesicle noise by the short cut, N = 0.2 (quanta)", "0.63", vesicles)
    total = np.hypot(rod, vesicles)
    cause = "The paper may use the slope of N = 0.2 here, and not that of N = 1."
    redone = np.hypot(0.2 * slope(0.2), vesicles)
    report.score(WHERE, "total noise by the short cut, N = 0.2 (quanta)", "0.76", total, cause=cause, redone=redone)
    short = 100 * (1 - total / regular.total_quanta)
    redone = 100 * (1 - redone / regular.total_quanta)
    report.score(WHERE, "by how much that falls short (%)", "8", short, cause=cause, redone=redone)
