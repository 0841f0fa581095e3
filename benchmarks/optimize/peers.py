"""pymoo, Platypus and pygmo, each with its default operators and a population of about 100."""

import ctypes
import hashlib
import json
import random
import subprocess
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import platypus
import pygmo
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.core.evaluator import Evaluator
from pymoo.core.problem import Problem
from pymoo.problems.static import StaticProblem
from pymoo.util.ref_dirs import get_reference_directions

from .cases import Case, Points, Run

SOURCE = Path(__file__).with_name("problems.c")
# By the count of objectives.
DIVISIONS = {2: 99, 3: 12, 4: 6}
WEIGHTS = {2: 100, 3: 105, 4: 84}


class Model:
    """A problem in C, which notes its feasible points and the time that it takes."""

    def __init__(self, library: ctypes.CDLL, case: Case) -> None:
        self.function = library[case.name.lower()]
        self.variables = (ctypes.c_double * len(case.bounds))()
        self.outputs = (ctypes.c_double * (len(case.epsilons) + 1))()
        self.feasible: Points = []
        self.calls = 0
        self.seconds = 0.0

    def __call__(self, variables: Sequence[float]) -> tuple[list[float], float]:
        began = time.process_time()
        self.variables[:] = list(variables)
        self.function(self.variables, self.outputs)
        *objectives, violation = self.outputs
        if violation == 0:
            self.feasible.append(objectives)
        self.calls += 1
        self.seconds += time.process_time() - began
        return objectives, violation


def with_pymoo(directed: bool, case: Case, model: Model, seed: int) -> Points:
    count = len(case.epsilons)
    lower, upper = np.array(case.bounds, dtype=float).T
    problem = Problem(n_var=len(lower), n_obj=count, n_ieq_constr=int(case.constrained), xl=lower, xu=upper)
    directions = get_reference_directions("das-dennis", count, n_partitions=DIVISIONS[count])
    search = NSGA3(directions, pop_size=100) if directed else NSGA2(pop_size=100)
    search.setup(problem, termination=("n_eval", case.evaluations), seed=seed)
    while model.calls < case.evaluations:
        children = search.ask()
        objectives, violations = zip(*map(model, children.get("X")))
        constraints = {"G": np.array(violations)[:, None]} if case.constrained else {}
        Evaluator().eval(StaticProblem(problem, F=np.array(objectives), **constraints), children)
        search.tell(infills=children)
    return [list(best.F) for best in search.opt if best.feas]


def with_platypus(algorithm: Any, case: Case, model: Model, seed: int) -> Points:
    def evaluate(variables: Sequence[float]) -> object:
        objectives, violation = model(variables)
        return (objectives, [violation]) if case.constrained else objectives

    random.seed(seed)
    problem = platypus.Problem(len(case.bounds), len(case.epsilons), int(case.constrained), evaluate)
    problem.types[:] = [platypus.Real(*bounds) for bounds in case.bounds]
    problem.constraints[:] = "<=0"
    search = algorithm(problem, epsilons=case.epsilons)
    search.run(case.evaluations)
    return [list(best.objectives) for best in search.result if best.constraint_violation == 0]


def with_pygmo(directed: bool, case: Case, model: Model, seed: int) -> Points:
    count = len(case.epsilons)
    penalty = 3 if case.name == "Lake" else 1000

    class Penalised:
        """These two take no constraints, so an infeasible point is worse than any other."""

        def fitness(self, variables: Sequence[float]) -> list[float]:
            objectives, violation = model(variables)
            return [penalty + violation] * count if violation else objectives

        def get_bounds(self) -> tuple[Any, ...]:
            return tuple(zip(*case.bounds))

        def get_nobj(self) -> int:
            return count

    size = WEIGHTS[count] if directed else 100
    algorithm = (pygmo.moead if directed else pygmo.nsga2)(gen=case.evaluations // size - 1, seed=seed)
    population = pygmo.algorithm(algorithm).evolve(pygmo.population(Penalised(), size, seed=seed))
    return [list(point) for point in population.get_f()]


PEERS: dict[str, tuple[str, Callable[[Case, Model, int], Points]]] = {
    "pymoo-nsga2": ("pymoo NSGA-II", partial(with_pymoo, False)),
    "pymoo-nsga3": ("pymoo NSGA-III", partial(with_pymoo, True)),
    "platypus-moea": ("Platypus ε-MOEA", partial(with_platypus, platypus.EpsMOEA)),
    "platypus-nsga2": ("Platypus ε-NSGA-II", partial(with_platypus, platypus.EpsNSGAII)),
    "pygmo-nsga2": ("pygmo NSGA-II", partial(with_pygmo, False)),
    "pygmo-moead": ("pygmo MOEA/D", partial(with_pygmo, True)),
}


class Peers:
    """Runs them. That takes most of an hour, so each result is kept in `cache`."""

    def __init__(self, cache: Path, inflow: Path) -> None:
        built = cache / "problems.so"
        subprocess.run(["cc", "-O2", "-shared", "-fPIC", SOURCE, "-o", built, "-lm"], check=True)
        self.library = ctypes.CDLL(str(built))
        by_year = np.loadtxt(inflow).T.reshape(100 * 48)
        (ctypes.c_double * len(by_year)).in_dll(self.library, "inflow")[:] = list(by_year)
        self.cache = cache

    def runs(self, peer: str, case: Case, seeds: int, patience: float) -> list[Run]:
        """The first seeds' runs: those that are kept, and as many more as `patience` seconds allow."""
        # A changed problem, or another inflow, gives other values at this point.
        probe = Model(self.library, case)([0.45 * low + 0.55 * high for low, high in case.bounds])
        key = hashlib.sha256(repr((case, probe)).encode()).hexdigest()[:16]
        runs: list[Run] = []
        deadline = time.process_time() + patience
        for seed in range(1, seeds + 1):
            kept = self.cache / f"{peer}-{key}-{seed}.json"
            if not kept.exists():
                if time.process_time() >= deadline:
                    break
                draft = kept.with_suffix(".part")
                draft.write_text(json.dumps(self.run(peer, case, seed)))
                draft.replace(kept)
            runs.append(Run(*json.loads(kept.read_text())))
        return runs

    def run(self, peer: str, case: Case, seed: int) -> Run:
        model = Model(self.library, case)
        began = time.process_time()
        front = PEERS[peer][1](case, model, seed)
        own_time = (time.process_time() - began - model.seconds) / model.calls
        return Run(case.hypervolume(front), case.hypervolume(model.feasible), len(front), own_time)
