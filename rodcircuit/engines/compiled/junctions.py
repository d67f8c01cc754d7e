"""Gap junctions, which are too fast for the step and so are solved implicitly."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import splu

from ...equations.expressions import substitute
from ...model import Connections, Link, Model
from ...model.graph import Graph

STEP = np.dtype([("target", "u4"), ("source", "u4"), ("keep", "f8"), ("weight", "f8")])


def implicit(model: Model) -> Model:
    """Return the model with backward Euler for the rod's voltage, (C/dt + g + junctions) v = `forcing`.

    A pass of its own solves that system. It divides a photon's charge by Kirchhoff's laws, and keeps the membrane's
    delay, whatever the step.
    """
    rods = model.populations["rods"]
    graph = Graph.of(model)
    last = rods.unused("v_last")
    forcing = rods.unused("forcing")

    # All that the voltage depends on reads the last step's voltage.
    upstream_nodes = [graph.nodes[name] for name in graph.before(["v"], delayed=False)]
    upstream = {node.local for node in upstream_nodes if node.population == "rods"}
    equations = {
        name: replace(old, expression=substitute(old.expression, {"v": last})) if name in upstream else old
        for name, old in rods.equations.items()
    }
    membrane = equations.pop("v")
    current = f"C_rod * ({membrane.expression}) + (C_rod / dt + g_rod) * {last}"
    equations[forcing] = replace(membrane, name=forcing, kind="expression", expression=current, unit="amp")

    each_rod = np.arange(rods.size)
    to_itself = Connections(each_rod, each_rod, np.ones(rods.size))
    links = {last: Link("rods", "v", "volt", to_itself, delayed=True), "v": Link("rods", forcing, "volt", to_itself)}
    changed = replace(rods, equations=equations, links=rods.links | links)
    return replace(model, populations=model.populations | {"rods": changed}, memo={})


def elimination(model: Model, dt: float) -> tuple[np.ndarray, int]:
    """Return the steps of Gaussian elimination, in an order that keeps them few, and the number of unknowns."""
    assert model.junctions is not None
    count = model.junctions.nodes
    junctions = model.junctions.matrix()
    constants = model.populations["rods"].constants
    membrane = np.zeros(count)
    membrane[: model.rods] = constants["C_rod"].values / dt + constants["g_rod"].values
    matrix = (sparse.diags_array(membrane + junctions.sum(axis=1)) - junctions).tocsc()

    # The matrix is symmetric, so it is L D Lᵀ.
    factors = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    unknowns = np.argsort(factors.perm_c)
    lower = sparse.tril(factors.L, -1).tocoo()
    order = np.lexsort((lower.row, lower.col))
    rows = unknowns[lower.row[order]]
    columns = unknowns[lower.col[order]]
    weights = -lower.data[order]

    forward = _steps(rows, columns, keep=1.0, weight=weights)
    diagonal = _steps(unknowns, unknowns, keep=1 / factors.U.diagonal(), weight=0.0)
    backward = _steps(columns, rows, keep=1.0, weight=weights)[::-1]
    return np.concatenate([forward, diagonal, backward]), count


def _steps(targets: np.ndarray, sources: np.ndarray, keep: ArrayLike, weight: ArrayLike) -> np.ndarray:
    """Return the STEP rows that set each target to `keep` times itself plus `weight` times its source."""
    steps = np.zeros(len(targets), STEP)
    steps["target"] = targets
    steps["source"] = sources
    steps["keep"] = keep
    steps["weight"] = weight
    return steps
