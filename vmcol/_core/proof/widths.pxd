# How many columns a product can have, and how many options that makes.

from vmcol._core.base.common cimport Int
from vmcol._core.base.space cimport Space

cdef Int fitting_groups(Space space, Int product) noexcept nogil
cdef Int shallowest(Space space, Int product) noexcept nogil  # the fewest units in a column that it fits
cdef Int deepest(Space space, Int product) noexcept nogil  # the most, or 0 if it fits none
cdef Int widest(Space space, Int product) noexcept nogil  # no allocation gives it more columns
cdef double count_options(Space space, Int product, Int columns) noexcept nogil  # at least those of up to `columns`

# Columns that the product seldom needs more of, where stock must last until about `horizon`. `slack` is a factor.
cdef Int likely_width(Space space, Int product, double horizon, double slack) noexcept nogil
