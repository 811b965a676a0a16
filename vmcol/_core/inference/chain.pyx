"""The forward-backward algorithm, for hidden Markov chains whose state either stays or is drawn afresh."""

import numpy as np

from vmcol._core.base.common cimport Int, fill


def log_emissions(const double[:, ::1] log_ratio, const Int[::1] symbol, const Int[::1] step):
    """By step and state. Each `symbol` is emitted at its `step`, and has a row of `log_ratio`."""
    result = np.zeros((np.max(step) + 1, log_ratio.shape[1]))
    cdef double[:, ::1] sums = result
    cdef Int k, state
    with nogil:
        for k in range(symbol.shape[0]):
            for state in range(log_ratio.shape[1]):
                sums[step[k], state] += log_ratio[symbol[k], state]
    return result


def forward_backward(const double[:, ::1] emission, const double[::1] change, const double[::1] share):
    """Each step's posterior over the states, and the likelihood of its emission given those before it.

    At each step the state is drawn from `share` with the chance `change`. A chain starts wherever that is certain.
    """
    cdef Int steps = emission.shape[0], states = emission.shape[1], step, state
    posteriors, likelihoods = np.empty((steps, states)), np.zeros(steps)
    cdef double[:, ::1] posterior = posteriors
    cdef double[::1] likelihood = likelihoods, backward = np.empty(states)
    cdef double stays, afresh
    with nogil:
        for step in range(steps):
            for state in range(states):
                stays = (1 - change[step]) * posterior[step - 1, state] if step else 0
                posterior[step, state] = (stays + change[step] * share[state]) * emission[step, state]
                likelihood[step] += posterior[step, state]
            for state in range(states):
                posterior[step, state] /= likelihood[step]
        fill(&backward[0], states, 1)
        for step in reversed(range(steps)):
            afresh = 0
            for state in range(states):
                posterior[step, state] *= backward[state]
                backward[state] *= emission[step, state] / likelihood[step]
                afresh += backward[state] * share[state]
            for state in range(states):
                backward[state] = (1 - change[step]) * backward[state] + change[step] * afresh
            if change[step] == 1:  # that gave 1 but for rounding, which must not pass from one chain to another
                fill(&backward[0], states, 1)
    return posteriors, likelihoods
