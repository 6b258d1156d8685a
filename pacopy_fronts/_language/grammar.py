"""Read tokens as an expression, by recursive descent.

    sum      = product {("+" | "-") product}
    product  = signed {("*" | "/") signed | power}       a bare power is an implicit factor
    signed   = {"+" | "-"} power
    power    = derived ["^" signed]
    derived  = partial [derived] | primary {subscript}
    primary  = number ["j"] | name | function ["^" number] "(" sum {"," sum} ")" | bracketed sum

A partial with nothing to act on is an operator, which a product applies to the factor after it.
Where people would read a spelling in two ways, it is refused.
"""

from collections.abc import Callable, Mapping
from typing import Any

from sympy import Add, Expr, Rational, S

from .._errors import ModelError
from .algebra import CONSTANTS, FUNCTIONS, Refusal, checked
from .ambiguity import check_application, check_exponent, check_number
from .complex_parts import PROJECTIONS, UNIT, call, is_real, parts, power
from .limits import MAX_CALLS, MAX_NESTING
from .names import Names
from .operators import check_power, is_operator, operator, product, require_value
from .scope import Scope, explain_unknown, split_derivative
from .tokens import CLOSING, Source, Token, is_imaginary_suffix
from .typed_functions import TypedFunction

_CLOSING = {"(": ")", "[": "]", "{": "}", "|": "|"}


class Parser:
    """Reads an equation, a function's body, or an entry of a rest state (which holds no field)."""

    def __init__(self, source: Source, tokens: list[Token], scope: Scope) -> None:
        self._source, self._tokens, self._scope = source, tokens, scope
        self._position = 0
        self._open: list[str] = []
        self._in_state = False
        self._bound: Mapping[str, Expr] = {}
        self._arguments = Names(())
        self._callers: tuple[str, ...] = ()

    def equation(self) -> tuple[Expr, Expr]:
        return self._side("="), self._side("end")

    def state_entry(self) -> Expr:
        self._in_state = True
        return self._side("end")

    def body(self, bound: Mapping[str, Expr]) -> Expr:
        """The value of a function, with these values for its arguments."""
        self._bound, self._arguments = bound, Names(bound)
        return self._side("end")

    def _side(self, ending: str) -> Expr:
        first, value = self._peek(), self._sum()
        self._expect(ending)
        return self._build(first, require_value, value)

    def _peek(self, offset: int = 0) -> Token:
        return self._tokens[min(self._position + offset, len(self._tokens) - 1)]

    def _take(self) -> Token:
        token = self._peek()
        self._position += 1
        return token

    def _error(self, token: Token, message: str) -> ModelError:
        return self._source.error(token.start, message)

    def _build(self, token: Token, operation: Callable[..., Expr], *operands: Any) -> Expr:
        try:
            return checked(operation(*operands))
        except Refusal as refusal:
            raise self._error(token, str(refusal)) from None

    def _expect(self, kind: str, opening: Token | None = None) -> None:
        token = self._take()
        if token.kind == kind:
            return
        if opening and token.kind in ("end", "="):
            raise self._error(opening, f"syntax error: this '{opening.text}' is never closed.")
        if token.kind == ",":
            problem = "unexpected ','. Separate equations with ';', and write decimals as 0.5."
        elif token.kind == "=":
            problem = "one '=' too many. Separate equations with ';' or a new line."
        elif opening:
            problem = f"expected '{kind}' to close '{opening.text}'."
        else:
            problem = f"unexpected '{token.text}'." if token.text else f"expected '{kind}'."
        raise self._error(token, f"syntax error: {problem}")

    def _enter(self, token: Token) -> None:
        self._open.append(token.kind)
        if len(self._open) > MAX_NESTING:
            raise self._error(token, f"the text is nested beyond the limit of {MAX_NESTING}.")

    def _factor_follows(self) -> bool:
        kind = self._peek().kind
        if kind == "|":
            return [bracket for bracket in self._open if bracket in _CLOSING][-1:] != ["|"]
        return kind in ("name", "number", "partial", *_CLOSING)

    def _sum(self) -> Expr:
        first = self._peek()
        terms = [self._product()]
        while self._peek().kind in ("+", "-"):
            negative = self._take().kind == "-"
            terms.append(-self._product() if negative else self._product())
        return self._build(first, Add, *terms)

    def _product(self) -> Expr:
        first = self._peek()
        factors = [self._signed()]
        divided = False
        while True:
            token = self._peek()
            if token.kind in ("*", "/"):
                self._check_star(-1)
                divided = self._take().kind == "/"
                factor = self._signed()
                factors.append(self._raise(token, factor, -S.One) if divided else factor)
            elif self._factor_follows():
                self._check_implicit_factor(token, divided)
                factors.append(self._power())
            else:
                return self._build(first, product, self._scope, factors)

    def _check_star(self, offset: int) -> None:
        """A star with no factor after it, just behind a complex field, stands for its conjugate."""
        star, name = self._peek(), self._peek(offset)
        if star.kind == "{":
            star = self._peek(1)
        field = self._scope.fields.find(name.text) if name.kind == "name" else None
        after = self._peek(1).kind
        # Some stars are slips in any case, even before the field is known as complex.
        slip = offset < -1 or after == ")"
        conjugate = slip or (
            after in ("+", "-", "*", "end") and field in self._scope.complex_fields
        )
        if star.kind == "*" and field and conjugate:
            raise self._error(
                star, f"this star has no factor after it. For the conjugate, write conj({field})."
            )

    def _check_implicit_factor(self, token: Token, divided: bool) -> None:
        if token.kind == "number":
            raise self._error(token, "syntax error: an operator is missing before this number.")
        if divided:
            raise self._error(
                token,
                "it is ambiguous whether this factor is in the denominator: a/b c could be "
                "(a/b)*c or a/(b*c). Write one of these.",
            )
        if token.kind == "|" and self._peek(1).kind in ("+", "-"):
            raise self._error(token, "it is ambiguous whether this bar opens or closes. Use abs().")

    def _signed(self) -> Expr:
        negative = False
        while self._peek().kind in ("+", "-"):
            negative ^= self._take().kind == "-"
        return -self._power() if negative else self._power()

    def _power(self) -> Expr:
        return self._raised(self._derived())

    def _raised(self, base: Expr) -> Expr:
        if self._peek().kind != "^":
            return base
        caret = self._take()
        self._check_star(-2)
        self._enter(caret)
        start = self._position - 1
        exponent = self._signed()
        self._open.pop()
        tokens = self._tokens[start : self._position + 1]
        check_exponent(self._source, self._scope, base, tokens, self._factor_follows())
        return self._raise(caret, base, exponent)

    def _raise(self, token: Token, base: Expr, exponent: Expr) -> Expr:
        def raised() -> Expr:
            check_power(self._scope, base, exponent)
            return power(base, exponent)

        return self._build(token, raised)

    def _derived(self) -> Expr:
        if self._peek().kind == "partial":
            return self._partial()
        value = self._primary()
        while self._peek().kind == "subscript":
            token = self._take()
            if self._open[-1:] == ["^"]:
                raise self._error(
                    token,
                    "it is ambiguous what is differentiated: u^2_x could be (u^2)_x or (u_x)^2. "
                    "Write one of these.",
                )
            value = self._build(token, require_value, value)
            value = self._build(token, self._scope.differentiate, value, token.text)
        return value

    def _partial(self) -> Expr:
        token = self._take()
        if self._open and self._peek().kind in ("+", "-", *CLOSING) and "^" not in self._open:
            return operator(token.text)
        self._enter(token)
        operand = self._derived()
        self._open.pop()
        if is_operator(operand):
            factors = [operator(token.text), self._raised(operand)]
            return self._build(token, product, self._scope, factors)
        bare = self._peek(-1).kind not in _CLOSING.values()
        if self._peek().kind == "^" or (bare and self._field_may_follow()):
            raise self._error(
                self._peek(),
                "it is ambiguous how far the derivative reaches. Write (∂_x u)*v or ∂_x(u*v), "
                "and (∂_x u)^2 or ∂_x(u^2).",
            )
        return self._build(token, self._scope.differentiate, operand, token.text)

    def _field_may_follow(self) -> bool:
        """Whether the product goes on with more than numbers and parameters, unlike Δu/2."""
        start = self._position
        while self._peek().kind in ("*", "/") and self._is_constant(self._peek(1)):
            self._position += 2
        goes_on = self._peek().kind in ("*", "/", "^") or self._factor_follows()
        self._position = start
        return goes_on

    def _is_constant(self, token: Token) -> bool:
        if token.kind != "name" or self._arguments.find(token.text):
            return token.kind == "number"
        return self._scope.find(token.text) in self._scope.parameters.names

    def _primary(self) -> Expr:
        token = self._take()
        if token.kind == "number":
            return self._number(token) * self._imaginary_suffix(token)
        if token.kind == "name":
            return self._name(token)
        if token.kind not in _CLOSING:
            found = f"'{token.text}'" if token.text else "the end of the text"
            if token.kind == "subscript":
                found = "a subscript"
            raise self._error(
                token, f"syntax error: expected a number, a name or '(', but found {found}."
            )
        (value,) = self._bracketed(token, several=False)
        if token.kind != "|":
            return value
        return self._build(token, call, "abs", self._build(token, require_value, value))

    def _bracketed(self, opening: Token, several: bool) -> list[Expr]:
        self._enter(opening)
        values = [self._sum()]
        while several and self._peek().kind == ",":
            self._take()
            values.append(self._sum())
        self._expect(_CLOSING[opening.kind], opening)
        self._open.pop()
        return values

    def _number(self, token: Token) -> Expr:
        check_number(self._source, self._scope, token)
        return Rational(token.value.numerator, token.value.denominator)

    def _imaginary_suffix(self, number: Token) -> Expr:
        """The j of 0.5j is a part of the number, as in Python."""
        if not is_imaginary_suffix(number, self._peek()) or self._scope.find("j"):
            return S.One
        self._take()
        return UNIT

    def _name(self, token: Token) -> Expr:
        scope = self._scope
        word, variables = split_derivative(token.text, self._arguments)
        if (name := self._arguments.find(word)) and not (variables and scope.find(token.text)):
            return self._variable(token, self._bound[name], variables)
        if scope.function_names.find(token.text):
            return self._call(token)
        word, variables = split_derivative(token.text, scope.parameters)
        name = scope.find(word)
        if name is None:
            if token.text == "e" and self._peek().kind != "^" and not self._in_state:
                raise self._error(
                    token,
                    "'e' is ambiguous here. If it is a parameter, declare it in `parameters`; for "
                    "Euler's number write exp(1).",
                )
            if token.text in CONSTANTS:
                return CONSTANTS[token.text]
            if token.text == "i":
                return UNIT
            if token.text in FUNCTIONS or token.text in PROJECTIONS:
                return self._call(token)
            called, fields = self._peek().kind == "(", scope.fields.names
            raise self._error(
                token, explain_unknown(token.text, called, fields, scope.parameters, self._in_state)
            )
        if self._in_state and name in scope.fields.names:
            raise self._error(
                token, f"'{name}' is a field, but a rest state may depend only on parameters."
            )
        return self._variable(token, scope.value(name), variables)

    def _variable(self, token: Token, value: Expr, variables: str) -> Expr:
        for fields in (self._scope.fields, self._arguments):
            check_application(self._source, fields, [self._peek(i) for i in range(-1, 4)])
        if variables:
            return self._build(token, self._scope.differentiate, value, variables)
        return value

    def _call(self, token: Token) -> Expr:
        name, exponent = token.text, S.One
        if self._peek().kind == "^":
            exponent = self._function_exponent(name)
        opening = self._take()
        if opening.kind not in ("(", "[", "{"):
            raise self._error(
                token,
                f"'{name}' is a function, and without brackets its argument is ambiguous: write "
                f"{name}(...). If it is a parameter, declare it in `parameters`.",
            )
        arguments = [self._build(token, require_value, a) for a in self._bracketed(opening, True)]
        own = self._scope.function_names.find(name)
        if not own and (len(arguments) > 1) != (name in ("max", "min")):
            wanted = "one argument" if len(arguments) > 1 else "two or more arguments"
            raise self._error(token, f"{name} takes {wanted}.")
        if exponent is not S.One and self._peek().kind == "subscript":
            raise self._error(
                self._peek(), "it is ambiguous whether the power is differentiated. Add brackets."
            )
        if own:
            value = self._own_call(token, own, arguments)
        else:
            value = self._build(token, call, name, *arguments)
        return self._build(token, power, value, exponent)

    def _own_call(self, token: Token, name: str, arguments: list[Expr]) -> Expr:
        scope, function = self._scope, self._scope.functions[name]
        typed = isinstance(function, TypedFunction)
        count = len(function.arguments.names) if typed else function.arity
        if len(arguments) != count:
            raise self._error(token, f"{name} takes {count} argument(s), not {len(arguments)}.")
        if typed:
            if function.traced and all(map(is_real, arguments)):
                scope.calls[name, None, tuple(parts(a)[0] for a in arguments)] = None
            return self._typed_call(token, function, arguments)
        if not all(map(is_real, arguments)):
            raise self._error(
                token, f"{name} takes only real values. Apply it to Re(...), Im(...) or abs(...)."
            )
        if not {*function.hidden} <= {*scope.parameters.names}:
            raise self._error(token, f"{name} reads a parameter that the model does not have.")
        values = *(parts(a)[0] for a in arguments), *(scope.symbols[p] for p in function.hidden)
        scope.calls[name, function, values] = None
        return self._build(token, function.symbolic(name), *values)

    def _typed_call(self, token: Token, function: TypedFunction, arguments: list[Expr]) -> Expr:
        name, wanted = function.name, function.arguments.names
        if name in self._callers:
            raise self._error(token, f"the function '{name}' is defined in terms of itself.")
        self._scope.calls_made += 1
        if self._scope.calls_made > MAX_CALLS:
            raise self._error(token, f"functions are called beyond the limit of {MAX_CALLS} times.")
        inner = Parser(function.source, function.body, self._scope)
        inner._callers, inner._in_state = (*self._callers, name), self._in_state
        inner._open = ["call"] * len(self._open)
        inner._enter(Token("call", name, 0, 0))
        return inner.body(dict(zip(wanted, arguments, strict=True)))

    def _function_exponent(self, name: str) -> Expr:
        """The 2 of sin^2(u) or sin²(u)."""
        caret = self._take()
        opening = self._take() if self._peek().kind in ("(", "{") else None
        number = self._take()
        if number.kind != "number" or number.value.denominator != 1:
            raise self._error(
                caret,
                f"this power of {name} is ambiguous, as it could mean the inverse function. Put "
                f"the exponent after the argument: {name}(u)^p.",
            )
        if opening:
            self._expect(_CLOSING[opening.kind], opening)
        return self._number(number)
