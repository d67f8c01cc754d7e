"""Gap junctions, which are too fast for the step and so are solved implicitly."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ...equations.expressions import substitute
from ...model import Connections, Link, Model
from ...model.graph import Graph

STEP = np.dtype([("target", "u4"), ("source", "u4"), ("keep", "f8"), ("weight", "f8")])


def implicit(model: Model) -> Model:
    """The model with backward Euler for the rod's voltage: (C/dt + g + junctions) v = `forcing`, solved in a pass.

    That divides a photon's charge by Kirchhoff's laws, and keeps the membrane's delay, whatever the step.
    """
    rods, graph = model.populations["rods"], Graph.of(model)
    last, forcing, each = rods.unused("v_last"), rods.unused("forcing"), np.arange(rods.size)
    behind = {graph.nodes[name].local for name in graph.before(["v"], False) if graph.nodes[name].population == "rods"}
    equations = {
        name: replace(old, expression=substitute(old.expression, {"v": last})) if name in behind else old
        for name, old in rods.equations.items()
    }
    membrane = equations.pop("v")
    current = f"C_rod * ({membrane.expression}) + (C_rod / dt + g_rod) * {last}"
    equations[forcing] = replace(membrane, name=forcing, kind="expression", expression=current, unit="amp")
    same = Connections(each, each, np.ones(rods.size))
    links = {last: Link("rods", "v", "volt", same, delayed=True), "v": Link("rods", forcing, "volt", same)}
    changed = replace(rods, equations=equations, links=rods.links | links)
    return replace(model, populations=model.populations | {"rods": changed}, memo={})


def elimination(model: Model, dt: float) -> tuple[np.ndarray, int]:
    """The steps of Gaussian elimination, in an order that keeps them few, and the number of unknowns."""
    assert model.junctions is not None
    joined, count = model.junctions.matrix(), model.junctions.nodes
    constants, own = model.populations["rods"].constants, np.zeros(count)
    own[: model.rods] = constants["C_rod"].values / dt + constants["g_rod"].values
    matrix = (sparse.diags_array(own + joined.sum(axis=1)) - joined).tocsc()
    factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    unknown, lower, pivots = np.argsort(factors.perm_c), sparse.tril(factors.L, -1).tocoo(), factors.U.diagonal()
    order = np.lexsort((lower.row, lower.col))  # the matrix is symmetric, so it is L D Lᵀ
    rows, columns, values = unknown[lower.row[order]], unknown[lower.col[order]], -lower.data[order]
    steps = np.zeros(2 * len(values) + count, STEP)
    steps["target"], steps["source"] = np.r_[rows, unknown, columns[::-1]], np.r_[columns, unknown, rows[::-1]]
    steps["keep"] = np.r_[np.ones(len(values)), 1 / pivots, np.ones(len(values))]
    steps["weight"] = np.r_[values, np.zeros(count), values[::-1]]
    return steps, count
