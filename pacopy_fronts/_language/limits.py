"""Bounds on a model's text, so that hopeless input is refused at once.

Each is far beyond what a model needs, and short of where sympy would stall, Python's recursion
would end or a float would overflow.
"""

MAX_LENGTH = 10_000  # characters in all the equations, or in one entry of a state
MAX_FIELDS = 24
MAX_FUNCTIONS = 50  # that a model defines
MAX_CALLS = 2000  # of typed functions, with those that they make in turn
MAX_PARAMETERS = 200
MAX_NAME = 64  # characters
MAX_NESTING = 32  # brackets, bars and exponents inside one another
MAX_COMPOSITION = 8  # functions, roots and quotients inside one another
MAX_ORDER = 12  # of an x-derivative
MAX_EXPONENT = 100
MAX_DEGREE = 1000  # after powers of powers are multiplied out
MAX_DIGITS = 100  # of a typed number
MAX_DECADE = 300  # numbers lie between 1e-300 and 1e300, or are zero
MAX_BITS = 8000  # of the numerator or denominator of a computed number
MAX_MONOMIALS = 200  # in the argument of a hyperbolic function, were it multiplied out
MAX_EXPANDED = 2000  # terms of an imaginary part that is multiplied out to see if it cancels
MAX_INNER_DIGITS = 4  # of an exponent inside such an argument, or inside another exponent
MAX_SIZE = 50_000  # operations in the derivatives of the equations
