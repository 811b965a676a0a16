"""Hidden Markov chains. The tests of slot types hold their posteriors against a sum over all paths."""

import numpy as np

from vmcol._core.inference.chain import forward_backward, log_emissions


def test_a_step_emits_all_of_its_symbols():
    log_ratio = np.array([[1.0, 2.0], [10.0, 20.0]])
    symbol, step = np.array([[1, 0, 1, 1], [0, 0, 1, 1]], dtype=np.int64)
    assert log_emissions(log_ratio, symbol, step).tolist() == [[11, 22], [20, 40]]


def test_a_chain_does_not_depend_on_those_beside_it():
    emission, share = np.random.default_rng(0).gamma(1, size=(30, 3)), np.array([0.5, 0.3, 0.2])
    change = np.tile([1, 0.1, 0.7, 0.1, 0.3], 6)
    together = forward_backward(emission, change, share)
    for whole, alone in zip(together, forward_backward(emission[10:15], change[10:15], share), strict=True):
        assert (whole[10:15] == alone).all()
