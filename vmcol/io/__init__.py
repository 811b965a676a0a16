"""Files in and out. One table reader serves products, sales, costs and layouts."""
