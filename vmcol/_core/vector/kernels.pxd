# The vector loops. `kernels.pxi` is their one source, compiled as `kernels_avx2` and as `kernels_portable`.
# A row has `size` doubles, a multiple of BLOCK. Several rows in one argument lie one after another.

from vmcol._core.base.common cimport Int

ctypedef const double* Row

cdef enum:
    VECTOR = 4  # doubles in the widest vector. For `add` and `envelope`, a size need only be a multiple of this.
    FEW_PRICES = 4  # up to which `choose` can tell what its choices use


cdef struct Kernels:
    # out = G(t) = P(Poisson(rate·t) < stock), at rising times. Good to about 1e-15 absolute, and never below 1e-60.
    void (*survival)(Int stock, double rate, Row time, Int size, double* out) noexcept nogil
    # out = ΠG over `count` products, and never below 1e-180
    void (*joint_survival)(const Int* stock, Row rate, Int count, Row time, Int size, double* out) noexcept nogil
    # out = log(a), for positive a
    void (*log)(Row a, Int size, double* out) noexcept nogil
    # out = a·b, with anything below 1e-180 set to 0 so that no denormal arises
    void (*multiply)(Row a, Row b, Int size, double* out) noexcept nogil
    # out = a / b
    void (*divide)(Row a, Row b, Int size, double* out) noexcept nogil
    # out = a + factor·b
    void (*add)(Row a, double factor, Row b, Int size, double* out) noexcept nogil
    # out[k] = Σ a·rows[k], for k below `count`
    void (*dots)(Row a, const Row* rows, Int count, Int size, double* out) noexcept nogil
    # out[k] = the largest element of a + the k-th of `rows`
    void (*peaks)(Row a, Row rows, Int count, Int size, double* out) noexcept nogil
    # out = the largest of left[k] + right[k], for k below `count`; −∞ if there are none
    void (*max_plus)(const Row* left, const Row* right, Int count, Int size, double* out) noexcept nogil

    # Adds one product to a tally of sell-outs. A tally has two rows for each count k below `depth`: the chance of k
    # sell-outs, and the rate of earning jointly with k sell-outs among the products other than the one that earns.
    # The product is still in stock with chance `alive`, and earns at the rate revenue·selling.
    void (*tally)(Row before, Row alive, Row selling, double revenue, Int depth, Int size, double* out) noexcept nogil
    # Two rows for fewer than `count` sell-outs in two tallies together, and two for fewer than count − 1.
    # The right tally is cumulative.
    void (*join)(Row left, Row right, Int count, Int size, double* out) noexcept nogil
    # Adds a last product, given as its rows `alive` and `selling`, to what `join` made, and integrates.
    # out = the time until the visit is called, the others' earnings, and the last product's selling time.
    void (*complete)(Row joined, Row product, Row weight, Int size, double* out) noexcept nogil

    # Adds to `best` the largest of value[o] − Σ_r use[o, r]·price[r] over `count` options. There are at most 64
    # resources. Unless it is NULL, `left` has a row for each, from which that option's use is taken. Then the options
    # must not use more than FEW_PRICES of them.
    void (*choose)(
        const Row* value, const double* use, Int count, Row price, Int resources, Int size, double* best, double* left
    ) noexcept nogil
    # With u = weight·exp(least over k of lanes[k] − price[k]·revenue) and μ the price that gave it:
    # out = Σu, Σuμ, Σuμ². There are `prices` rows of each.
    void (*envelope)(Row lanes, Row price, Int prices, Row weight, Int size, double revenue, double* out) noexcept nogil


cdef Kernels simd  # the set that this processor runs
