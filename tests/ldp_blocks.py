"""Random problems in random blocks."""

from dataclasses import replace

from ldp_brute_force import random_problem

from lift._ldp.adjacency import run_starts
from lift._ldp.blocks.problem import BlockedProblem


def in_blocks(rng, problem, share=0.4):
    starts = run_starts(problem.frames)
    kept = rng.random(len(starts)) < share
    kept[[0, -1]] = True
    return BlockedProblem.of(problem, starts[kept])


def long_problem(rng, reach=6):
    problem = random_problem(rng, nodes=60, frames=25, base=0.5, missing=0.1)

    def short(edges):
        return edges.take(problem.frames[edges.heads] - problem.frames[edges.tails] <= reach)

    return replace(problem, base=short(problem.base), lifted=short(problem.lifted))
