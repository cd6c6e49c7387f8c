"""The calculus of numbers with error bounds, and the loop that gets a result to given digits."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache

from flint import arb, ctx
from sympy import Expr, Integral, S

from symrel import limits
from symrel.algebra.balls import Ball, BallArithmetic, Digits, log2, to_mpf, working_precision
from symrel.algebra.calculus import Calculus, Forms, Law, Result, plain
from symrel.algebra.compiling import compile_formula
from symrel.algebra.numeric import quadrature, roots
from symrel.algebra.numeric.interpolation import Table
from symrel.algebra.numeric.quadrature import Scales
from symrel.errors import LimitError, PrecisionError, UnsupportedError
from symrel.threads import in_turn

_MOST_PRECISION = 200_000  # bits of working precision
_MOST_EXTRA_BITS = 1_200  # by which integrals are made more accurate than their combination
_DEEPEST = 3  # integrals within integrals, where no table stands in for the inner ones


class BallCalculus(Calculus[Ball]):
    """Values are balls. Integrals are accurate to `bits` bits, and their error is in the radius.

    A formula with a kink or a narrow peak marks where it is, by a quantity that changes sign there.
    Each integral first probes its integrand for such marks, and splits its range at them.
    """

    gives, nests_tails = Result.NUMBER, False

    def __init__(self, bits: int, scales: Scales, budget: int = limits.EVALUATIONS) -> None:
        """`budget` is the most values of integrands that one number may take."""
        self.bits, self.scales, self._budget = bits, scales, budget
        self.zero, self.one = arb(0), arb(1)
        self.evaluations = 0
        self.rounded = False  # whether rounding, and not the rule, limited some integral
        self._depth = 0
        self.floor = self.zero  # the absolute error that the outermost finite integrals may have
        self._marks: list[Ball] | None = None
        self._arithmetic = BallArithmetic(self.mark)
        self._compiled = cache(lambda expr, variables: compile_formula(expr, variables, self._arithmetic))
        self._recompiled = cache(
            lambda expr, variables, _: compile_formula(expr, variables, BallArithmetic())
        )
        self._tables: dict[Hashable, Callable[..., Ball] | None] = {}
        self._shared: dict[Hashable, Ball] = {}
        self.direct: Forms | None = None  # a lifetime to be integrated even if it has a closed form

    def constant(self, expr: Expr) -> Ball:
        return self._arithmetic.constant(expr)

    def _apply(self, expr: Expr, variables: tuple[Expr, ...], values: Sequence[Ball]) -> Ball:
        value = self._compiled(expr, variables)(*values)
        if value.rel_accuracy_bits() > self.bits + 20 or not all(map(_is_rounded_only, values)):
            return value
        # The formula cancels, as a difference of exponentials does near 0, but its arguments are good.
        for factor in (2, 4, 16):
            with working_precision(ctx.prec * factor):
                value = self._recompiled(expr, variables, factor)(*(x.mid() for x in values))
            if value.rel_accuracy_bits() > self.bits + 20:
                break
        return value

    def key(self, value: Ball) -> Hashable:
        return tuple(map(int, value.mid().man_exp()))

    def limit_at_zero(self, f: Callable[..., Ball]) -> Ball:
        """From its values at three very small times."""
        a, b, c = (f(self.scales.shortest * arb(2) ** (-step * self.bits)) for step in (2, 3, 4))
        growth = (c / b).log()
        if abs(growth) > 0.01 and (abs(growth) > 40 or abs((b / a).log() / growth - 1) < 1e-3):
            return arb("inf") if growth > 0 else self.zero  # a power of the time
        return b.union(c)

    def is_zero(self, value: Ball) -> bool:
        return bool(value.is_zero())

    def is_defined(self, value: Ball) -> bool:
        return bool(plain(value).is_finite())

    def ratio(self, above: Callable[[], Ball], below: Ball) -> Ball:
        with self.tolerating(self.floor * below.mid()):
            return above() / below

    def numerically(self, compute: Callable[[BallCalculus], Ball], refusal: UnsupportedError) -> Ball:
        return compute(self)

    def formula_of(self, life: Forms, question: Hashable) -> Expr | None:
        # For a few values, a chain's matrix is quicker than its formula.
        if self.direct == life or (life.is_chain and not self._budget) or not life.is_small:
            return None
        closed = life.closed_form(question)
        # Nested quadrature is slow across kinks, and the pieces can often be integrated exactly.
        return life.form_in_pieces(question) if closed is None and self._budget else closed

    def note_peaks(self, t: Ball, peaks: Callable[[], Iterable[Ball]]) -> None:
        for peak in peaks():
            self.mark(t - peak)

    def mark(self, test: Ball) -> None:
        """Note a quantity at whose zero the integrand changes abruptly."""
        if self._marks is not None:
            self._marks.append(test)

    @contextmanager
    def _listening(self, marks: list[Ball] | None, depth: int) -> Iterator[None]:
        before, self._marks, self._depth = (self._marks, self._depth), marks, depth
        try:
            yield
        finally:
            self._marks, self._depth = before

    @contextmanager
    def tolerating(self, floor: Ball) -> Iterator[None]:
        """Let integrals stop at an absolute error. It still goes into their radius."""
        before, self.floor = self.floor, floor
        try:
            yield
        finally:
            self.floor = before

    @contextmanager
    def apart(self) -> Iterator[None]:
        """Compute a value in full, whatever the integral around it would settle for."""
        with self._listening(None, 0), self.tolerating(self.zero):
            yield

    def once(self, key: Hashable, compute: Callable[..., Ball]) -> Ball:
        if key not in self._shared:
            with self.apart():
                self._shared[key] = compute()
        return self._shared[key]

    def _marks_of(self, f: Callable[..., Ball], *arguments: Ball) -> list[Ball]:
        marks: list[Ball] = []
        with self._listening(marks, self._depth):
            f(*arguments)
        return marks

    def branch(
        self, x: Ball, limit: Ball, below: Callable[..., Ball], otherwise: Callable[..., Ball]
    ) -> Ball:
        self.mark(x - limit)
        with self._listening(None, self._depth):
            return below() if x < limit else otherwise()

    def crossing(self, rising: Callable[..., Ball]) -> Ball:
        return roots.solve(rising, self.scales.longest, self.bits)

    def time_at(self, other: Law[Ball], x: Ball, law: Law[Ball], start: Expr, inverse: Expr | None) -> Ball:
        def rising(age: Ball) -> Ball:  # the smaller of the two chances keeps its digits
            if dead < 0.5:
                return law.cdf(self, age) / dead - 1
            return alive.log() - law.sf(self, age).max(alive * alive).log()

        with self.apart():
            alive, dead = other.sf(self, x), other.cdf(self, x)
            if not dead > 0:
                return self.constant(start) + dead * self.scales.longest
            if inverse is not None:
                return self.formula(inverse, -(-dead).log1p() if dead < 0.5 else -alive.log())
            return roots.solve(self.counted(rising), self.scales.longest, self.bits + 20)

    def function(self, key: Hashable, definition: Callable[..., Ball]) -> Callable[..., Ball]:
        def alone(x: Ball) -> Ball:
            with self.apart():
                return definition(x)

        def call(x: Ball) -> Ball:
            if not self._depth:
                return definition(x)
            if key not in self._tables:
                before = self.evaluations
                with self._listening(None, 0):
                    smooth = not self._marks_of(definition, self.scales.longest)
                table = Table(alone, self.scales.longest, self.bits, algebraic=self.scales.algebraic)
                self._tables[key] = table if smooth and self.evaluations > before else None
            return (self._tables[key] or definition)(x)

        return call

    def afford(self, evaluations: int) -> None:
        """Refuse work that would pass the limit, counted as so many more values of an integrand."""
        if self.evaluations + evaluations > self._budget:
            raise LimitError(
                f"too large: the limit is {limits.EVALUATIONS:,} integrand values for one number; "
                "ask for fewer digits, or use simulate()"
            )

    def counted(self, f: Callable[..., Ball]) -> Callable[..., Ball]:
        """`f`, with its calls held to the limit on evaluations."""

        def counted(*arguments: Ball) -> Ball:
            self.afford(1)
            self.evaluations += 1
            return f(*arguments)

        return counted

    def convolve(self, integrand: Callable[..., Ball], length: Ball) -> Ball:
        if not length > 0:
            return (
                self.zero
                if length.is_zero() or length < 0
                else arb(0, length.abs_upper() / self.scales.shortest)
            )
        if self._depth >= _DEEPEST:
            raise PrecisionError(
                "this model nests too many integrals over laws with kinks or peaks; use simulate()"
            )
        outer, f, floor = self._marks, self.counted(integrand), self.floor
        with self._listening(None, self._depth + 1), self.tolerating(self.zero):
            edge = length * arb(2) ** (-self.bits - 40)
            ends = [self._marks_of(f, edge, length - edge), self._marks_of(f, length - edge, edge)]
            cuts = []
            if ends[0] and outer is None:
                probes = [edge, *(length * i / 8 for i in range(1, 8)), length - edge]
                cuts = self._cuts(lambda x: self._marks_of(f, x, length - x), probes)
            if outer is not None:  # only the marks are wanted
                outer += _meetings(*ends)
                return length * self.one
            pieces = itertools.pairwise([self.zero, *cuts, length])
            parts = (self._piece(f, a, b, length - b if b is not length else 0, floor) for a, b in pieces)
            return self._noted(sum(parts), floor)

    def _piece(self, f: Callable[..., Ball], start: Ball, end: Ball, after: Ball, floor: Ball) -> Ball:
        return quadrature.finite(
            lambda x, y: f(start + x, after + y), end - start, self.bits, self.scales.shortest, floor
        )

    def _noted(self, integral: Ball, floor: Ball) -> Ball:
        self.rounded |= bool(integral.rad() > floor * 64) and integral.rel_accuracy_bits() < self.bits - 12
        return integral

    def _cuts(self, marks_at: Callable[[Ball], list[Ball]], probes: list[Ball]) -> list[Ball]:
        """The points between the probes at which a mark changes sign, in order."""
        rows, found = [marks_at(probe) for probe in probes], list[Ball]()
        if len({len(row) for row in rows}) > 1:
            return []  # halving the range will have to find them
        close = arb(2) ** (-self.bits - 20)
        for (low, before), (high, after) in itertools.pairwise(zip(probes, rows, strict=True)):
            for index, (a, b) in enumerate(zip(before, after, strict=True)):
                if (a > 0 and not b > 0) or (a < 0 and not b < 0):
                    sign, guess = 1 if a < 0 else -1, ((low * b - high * a) / (b - a)).mid()
                    if any(abs(guess - cut) < cut * close for cut in found):
                        continue

                    def rising(x: Ball, index: int = index, sign: int = sign) -> Ball:
                        marks = marks_at(x)
                        return sign * marks[index] if len(marks) == len(rows[0]) else self.zero

                    if not abs(rising(guess)) < abs(b - a) * close / 1024:
                        guess = roots.between(rising, low.mid(), high.mid(), self.bits + 30).mid()
                    found.append(guess)
        inside = sorted(
            (cut for cut in found if probes[0] < cut < probes[-1] * (1 - close)), key=lambda x: x.mid()
        )
        return [cut for before, cut in itertools.pairwise([self.zero, *inside]) if cut - before > cut * close]

    def tail(self, survival: Callable[..., Ball], order: int = 1) -> Ball:
        falling, scales = self.counted(survival), self.scales
        with self._listening(None, self._depth), self.tolerating(self.zero):
            top = falling(scales.shortest * arb(2) ** -40)
            if not top > 0:
                return self._noted(top * scales.longest, self.zero)
            with self.tolerating(top / 1000):
                scale, _ = roots.bracket(lambda x: top / 2 - falling(x), scales.longest)
        return self._half_line(falling, order, scale, top * scale**order)

    def over_all_times(self, integrand: Callable[..., Ball], beside: Ball) -> Ball:
        return self._half_line(self.counted(integrand), 1, self.scales.longest, beside)

    def _half_line(self, function: Callable[..., Ball], order: int, scale: Ball, size: Ball) -> Ball:
        """The integral of order * x**(order - 1) * function(x), to within 2**-bits of `size`."""
        scales, allowed, cuts = self.scales, size.mid() * arb(2) ** (-self.bits - 8), []

        def f(x: Ball, rest: Ball = None) -> Ball:
            with self.tolerating(allowed / (16 * x**order)):
                return function(x) * x ** (order - 1) * order

        with self._listening(None, self._depth), self.tolerating(self.zero):
            if self._marks_of(function, scales.longest):
                steps = range(int(log2(scales.shortest)) - 30, int(log2(scales.longest)) + 8, 2)
                cuts = self._cuts(lambda x: self._marks_of(function, x), [arb(2) ** step for step in steps])
            ends = [self.zero, *cuts]
            total = sum((self._piece(f, a, b, 0, allowed) for a, b in itertools.pairwise(ends)), self.zero)
            rest = quadrature.half_line(lambda x: f(ends[-1] + x), scale, self.bits, scales, allowed)
        return self._noted(total + rest, allowed)


def _is_rounded_only(value: Ball) -> bool:
    return bool(value.rel_accuracy_bits() > ctx.prec - 40)


def _meetings(first: list[Ball], last: list[Ball]) -> list[Ball]:
    """Marks for an integral itself: where a mark inside reaches an end of the range, or another."""
    lines = [(a, b - a) for a, b in zip(first, last, strict=False)] if len(first) <= 30 else []
    return [*first, *last, *(a * d - b * c for (a, b), (c, d) in itertools.combinations(lines, 2))]


class Evaluator:
    """Repeats a computation at rising precision until the digits asked for are certain."""

    def __init__(
        self, digits: int, scales: Callable[[], Scales], width: int = 1, budget: int = limits.EVALUATIONS
    ) -> None:
        """The working precision starts at `width` times the bits that are wanted, and some more."""
        self.digits, self._scales, self._width = digits, cache(scales), width
        self._wanted = math.ceil(digits * math.log2(10)) + 4
        self._calculus = cache(lambda bits, precision: BallCalculus(bits, self._scales(), budget))

    @in_turn
    def ball(self, task: Callable[[BallCalculus], Ball]) -> Ball:
        """The result of `task`, accurate to the digits asked."""
        bits = self._wanted + 6
        precision = self._width * bits + 120
        while precision <= _MOST_PRECISION and bits <= self._wanted + _MOST_EXTRA_BITS:
            with working_precision(precision):
                calculus = self._calculus(bits, precision)
                calculus.evaluations, calculus.rounded = 0, False
                value = task(calculus)
                if value.is_zero() or value == arb("inf") or value.rel_accuracy_bits() >= self._wanted:
                    return value
                missing = self._wanted - value.rel_accuracy_bits() if value.rel_accuracy_bits() > 1 else bits
            if calculus.evaluations and precision > 8 * (self._wanted + _MOST_EXTRA_BITS):
                break
            if calculus.evaluations and not (calculus.rounded and precision < 4 * bits + 500):
                bits += 16 * (missing // 16 + 1)
            precision = max(
                self._width * bits + 120, 2 * precision if calculus.rounded or not calculus.evaluations else 0
            )
        raise PrecisionError(
            f"the value could not be computed to {self.digits} digits; it may be 0 or undefined"
        )

    def number(self, task: Callable[[BallCalculus], Ball]) -> Digits:
        """The result of `task` as an mpmath number."""
        return to_mpf(self.ball(task), self.digits)


class _WithIntegrals(BallArithmetic):
    """Also does the `Integral`s in a formula, by quadrature."""

    def __init__(self, calculus: BallCalculus) -> None:
        super().__init__(calculus.mark)
        self._calculus = calculus

    def operation(self, expr: Expr, variables: Sequence[Expr]) -> tuple[Callable[..., Ball], Sequence[Expr]]:
        if not isinstance(expr, Integral):
            return super().operation(expr, variables)
        *inner, (x, low, high) = expr.limits
        outer, calc = [v for v in variables if v != x], self._calculus
        f = compile_formula(Integral(expr.function, *inner) if inner else expr.function, (x, *outer), self)

        def integral(start: Ball, end: Ball, *values: Ball) -> Ball:
            if high is not S.Infinity:
                return calc.convolve(lambda u, _: f(start + u, *values), end - start)
            counted = calc.counted(lambda u: f(start + u, *values))
            return quadrature.half_line(
                counted, calc.one, calc.bits, Scales(calc.one, calc.one, True), calc.zero
            )

        return integral, [low, high, *outer]


def constant_number(compute: Callable[[BallCalculus], Ball], digits: int) -> Digits:
    """A computation that belongs to no lifetime, and so has no time scale, to the digits asked."""
    number: Digits = Evaluator(digits, lambda: Scales(arb(1), arb(1))).number(compute)
    return number


def evaluate(expr: Expr, digits: int) -> Digits:
    """A constant expression to the digits asked."""
    if expr.is_Rational:
        with working_precision(4 * digits + 30):
            return to_mpf(BallArithmetic().constant(expr), digits)
    return constant_number(lambda calculus: _WithIntegrals(calculus).constant(expr), digits)
