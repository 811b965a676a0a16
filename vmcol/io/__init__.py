"""Files in and out. One table reader serves products, sales, costs and layouts."""

from vmcol._extras import load_polars

load_polars()
