"""Workloads in NumPy and in Numba: `arrays.py PEER WORKLOAD OBJECTS ITERATIONS`.

Standard error gets the seconds of the work alone, without imports or compiling.
"""

import sys
import time
from typing import Any

import numpy as np
from numpy.random import Generator

# By state: the chances of going to the first state, to the first two, and to the first three.
STEPS = np.array([[0.845, 0.995, 0.995], [0.5, 0.88, 0.985], [0, 0, 0.95], [0, 0, 0]])
BILL = np.array([2000.0, 4000.0, 15000.0, 0.0])
UTILITY = np.array([1.0, 0.75, 0.5, 0.0])


def numpy_health(dice: Generator, objects: int, iterations: int) -> float:
    now = np.zeros(objects, np.intp)
    spent, lived, result = np.zeros(objects), np.zeros(objects), 0.0
    for t in range(1, iterations + 1):
        luck, present = dice.random(objects), 1.03**-t
        first, second, third = (luck >= step[now] for step in STEPS.T)
        now = first.astype(np.intp) + second + third
        spent += present * BILL[now]
        lived += present * UTILITY[now]
        result = spent.mean() + lived.mean()
    return result


def numba_health(dice: Generator, objects: int, iterations: int) -> float:
    now = np.zeros(objects, np.intp)
    spent, lived, result = np.zeros(objects), np.zeros(objects), 0.0
    for t in range(1, iterations + 1):
        present = 1.0 / 1.03**t
        for i in range(objects):
            luck, old, new = dice.random(), now[i], 0
            for k in range(3):
                new += luck >= STEPS[old, k]
            now[i] = new
            spent[i] += present * BILL[new]
            lived[i] += present * UTILITY[new]
        result = spent.mean() + lived.mean()
    return result


def numpy_claims(dice: Generator, objects: int, iterations: int) -> float:
    result = 0.0
    for _ in range(iterations):
        owner = np.repeat(np.arange(objects), dice.poisson(3.0, objects))
        damage = 1000.0 * (1.0 - dice.random(len(owner))) ** -0.25
        result = np.bincount(owner, np.maximum(damage - 1200.0, 0.0), objects).mean()
    return result


def numpy_outbreak(dice: Generator, objects: int, iterations: int) -> float:
    course, exposure = np.zeros(objects, np.int8), 0.001
    for _ in range(iterations):
        luck = dice.random(objects)
        course += (course == 0) & (luck < exposure) | (course == 1) & (luck < 0.1)
        exposure = 0.3 * float(np.count_nonzero(course == 1)) / objects
    return exposure


def numba_till(dice: Generator, _objects: int, iterations: int) -> float:
    delay, all_delays = 0.0, 0.0
    for _ in range(iterations):
        delay = max(0.0, delay + 1.6 * dice.random() - 2.0 * dice.random())
        all_delays += delay
    return all_delays / iterations


def main() -> None:
    peer, workload, objects, iterations = sys.argv[1:]
    work: Any = globals()[f"{peer}_{workload}"]
    dice = np.random.default_rng(0)
    if peer == "numba":
        from numba import njit

        work = njit(work)
        work(dice, 1, 1)
    start = time.perf_counter()
    print(work(dice, int(objects), int(iterations)))
    print(time.perf_counter() - start, file=sys.stderr)


if __name__ == "__main__":
    main()
