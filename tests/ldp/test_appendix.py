"""The examples and reductions in the appendix of the paper."""

from itertools import combinations, product

import numpy as np
import pytest
from ldp_brute_force import each_backend, make_problem, paths_of
from ldp_families import family
from scipy.optimize import linprog

from lift._ldp.exact.rows import Rows
from lift._ldp.exact.solver import solve_exact

PATH, LIFTED_PATH = ("path", False), ("path", True)
CUT, LIFTED_CUT, STRONG_CUT = ("cut", False), ("cut", True), ("cut with y'_uw", True)


def mirror(*families):
    return [(*each, True) for each in families]


def example(layers, flow, labels=""):
    """A graph from `a b | c d` and `a c 0.5, ...`. Values stand in the place of costs."""
    named = [(name, t) for t, layer in enumerate(layers.split("|")) for name in layer.split()]
    number = {name: i for i, (name, _) in enumerate(named)}

    def edges(text):
        rows = [edge.split() for edge in text.split(",") if edge]
        return [(number[v], number[w], float(value)) for v, w, value in rows]

    return make_problem([t for _, t in named], edges(flow), edges(f"{labels},v w nan"))


def lp_value(problem, families, sense):
    """The least or greatest y'_vw that the families allow, with all else as in the example."""
    base, n = problem.base, len(problem)
    x = np.maximum(*(np.bincount(ends, base.costs, n) for ends in (base.tails, base.heads)))
    given = np.concatenate([base.costs, problem.lifted.costs, x])
    asked = np.isnan(given)
    extreme = np.where(asked, sense == "max", given)  # whatever holds here holds throughout
    rows = Rows.stack([family(problem, name, extreme, *form) for name, *form in families])
    bounds = np.column_stack([np.where(asked, 0, given), np.where(asked, 1, given)])
    costs = asked * (-1.0 if sense == "max" else 1.0)
    return linprog(costs, rows.matrix, rows.limits, bounds=bounds).x[asked].item()


def test_path_inequalities_beat_those_of_multicut():
    problem = example(
        "v | a | b e | c | d | w f",
        "v a .5, a b .5, b c .5, c d .5, d w 1, a e 0, d f 0, v b .5, b d .5",
    )
    # Multicut's best path, v b d w, gives (0.5 - 1) + (0.5 - 1) + (1 - 1) + 1 = 0.
    assert lp_value(problem, [PATH], "min") == 1


def test_lifted_path_inequalities_are_strictly_tighter():
    problem = example(
        "v | a | b c | d | e f | w",
        "v a 1, a b .5, a c .5, b d .5, c d .5, d e .5, d f .5, e w .5, f w .5",
        "a d 1, d w 1",
    )
    assert lp_value(problem, [PATH], "min") == 0
    assert lp_value(problem, [LIFTED_PATH], "min") == 1


LADDER = "v p | a b | c d | q w"
CROSSING = "a c .5, a d .5, b c .5, b d .5"
SPLIT_EARLY = f"v a .5, v b .5, p a .5, p b .5, {CROSSING}, c q 1, c w 0, d q 0, d w 1"
SPLIT_LATE = f"v a 1, v b 0, p a 0, p b 1, {CROSSING}, c q .5, c w .5, d q .5, d w .5"
ONE_SIDED = example(
    "v p | a b c | d e | f g h | q w",
    "p c 1, p b 0, c e 1, b e 0, e h 1, e g 0, h w 1, g w 0, v a .5, v b .5, a d .5, b d .5, "
    "d g .5, d f .5, g q .5, f q .5, a e 0, f w 0",
)


@pytest.mark.parametrize(
    ("problem", "weaker", "added"),
    [
        (example(LADDER, SPLIT_EARLY, "v c 1, p d 1"), [CUT], [LIFTED_CUT]),
        (example(LADDER, SPLIT_LATE, "a w 0"), [LIFTED_CUT], [STRONG_CUT]),
        (example(LADDER, SPLIT_LATE, "a q 1, b w 1"), mirror(CUT), mirror(LIFTED_CUT)),
        (example(LADDER, SPLIT_LATE, "a q 1, b w 1"), [LIFTED_CUT], mirror(LIFTED_CUT)),
        (
            example(LADDER, SPLIT_EARLY, "v d 0"),
            [LIFTED_CUT, STRONG_CUT, *mirror(LIFTED_CUT)],
            mirror(STRONG_CUT),
        ),
        (ONE_SIDED, [CUT], mirror(CUT)),
    ],
)
def test_each_family_of_cuts_is_strictly_tighter(problem, weaker, added):
    assert lp_value(problem, weaker, "max") == 1
    assert lp_value(problem, weaker + added, "max") == 0


def only_at(allowed):
    return np.where(allowed, 0, np.inf)


def satisfiability_problem(clauses):
    """A node for each literal of each clause. Variable i is the literal i, and -i its negation."""
    k, literals = len(clauses), np.ravel(clauses)
    layers = np.arange(3 * k) // 3
    pairs = [
        (v, w, layers[w] - layers[v], literals[v] == -literals[w])
        for v, w in combinations(range(3 * k), 2)
    ]
    base = [(v, w, -1) for v, w, gap, clash in pairs if gap == 1 and not clash]
    lifted = [(v, w, k) for v, w, gap, clash in pairs if gap > 1 and clash]
    return make_problem(layers, base, lifted, None, only_at(layers == 0), only_at(layers == k - 1))


def formulas():
    yield [(1, 2, -3), (1, 3, -4), (-1, 3, 5), (-1, 3, -5)]  # the paper's
    every_sign = list(product((1, -1), (2, -2), (3, -3)))
    yield every_sign
    yield every_sign[1:]
    rng = np.random.default_rng(0)
    for _ in range(6):
        yield rng.choice([1, -1, 2, -2], (7, 3)).tolist()


@each_backend
def test_three_sat(backend):
    answers = set()
    for clauses in formulas():
        assignments = product(*((i, -i) for i in range(1, 6)))
        satisfiable = any(all(set(c) & set(true) for c in clauses) for true in assignments)
        solution = solve_exact(satisfiability_problem(clauses), backend=backend)
        assert solution.optimal
        assert (solution.objective <= 1 - len(clauses)) == satisfiable
        for path in paths_of(solution.successors) if solution.objective < 0 else []:
            true = set(np.ravel(clauses)[path])
            assert not any(-literal in true for literal in true)
        answers.add(satisfiable)
    assert answers == {True, False}


def commodity_problem(arcs, demands):
    """A node for each unit of demand and for each arc. Commodity i runs from `si` to `ti`."""
    units = [("", f"s{i}") for i, demand in enumerate(demands, 1) for _ in range(demand)]
    nodes = units + [tuple(arc.split()) for arc in arcs.split(",")]
    pairs = [(v, w, nodes[v], nodes[w]) for v, w in combinations(range(len(nodes)), 2)]
    base = [(v, w, 0) for v, w, a, b in pairs if a[1] == b[0]]
    lifted = [(v, w, -1) for v, w, a, b in pairs if a[0][:1] == "s" and b[1] == f"t{a[0][1]}"]
    starts, ends = [not tail for tail, _ in nodes], [head[0] == "t" for _, head in nodes]
    return make_problem(range(len(nodes)), base, lifted, None, only_at(starts), only_at(ends))


NETWORK = "s1 a, s1 b, s2 b, s2 c, b d, b e, c e, a t1, d t2, e t1, e t2"


@each_backend
@pytest.mark.parametrize(
    ("arcs", "demands", "routed"),
    [
        (NETWORK, (2, 2), 4),  # the paper's
        (NETWORK, (3, 2), 4),
        (NETWORK.replace(" b e,", ""), (2, 2), 3),
        ("s1 a, s2 b, a c, a t2, b c, b t1, c d, d t1, d t2", (1, 1), 1),  # both need c d
    ],
)
def test_multicommodity_flow(backend, arcs, demands, routed):
    solution = solve_exact(commodity_problem(arcs, demands), backend=backend)
    assert solution.optimal
    assert solution.objective == -routed
