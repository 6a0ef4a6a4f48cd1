"""Plain enumeration."""

from itertools import product

import numpy as np


def states(size, k=None):
    every = np.array(list(product([0, 1], repeat=size)))
    return every if k is None else every[every.sum(axis=1) == k]


def energies(matrix, bits):
    return np.einsum("...i,ij,...j->...", bits.astype(float), matrix, bits.astype(float))


def lowest(matrix, k=None):
    return energies(matrix, states(len(matrix), k)).min()
