"""Reference speeds for tests/cases/applied.toml, computed without pacopy_fronts.

Each kind of model has a module whose `SPEEDS` maps a case's name to a function of the
integrator's relative tolerance. Fronts travel towards increasing x, and z = x - c t.
"""
