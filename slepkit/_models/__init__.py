"""From a table to a model: one pipeline, and the priors of stations and of potentials.

Equations (M1), (M2) and so on are those of the book's chapter "From measurements to a field".
"""
