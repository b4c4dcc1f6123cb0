"""Pyomo expressions in the inputs, turned into arrays that evaluate them all at once for any number of steps."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from pyomo.core import expr, value
from scipy import sparse

from ies_platform.model.step import Expression
from ies_platform.site.fields import Floats

Polynomial = dict[tuple[int, ...], float]  # for each product of inputs, its factor


class Formulas:
    def __init__(self, expressions: Sequence[Expression]) -> None:
        polynomials = [_expand(expression) for expression in expressions]
        products = sorted({product for polynomial in polynomials for product in polynomial if product})
        position = {product: n for n, product in enumerate(products)}
        degree = max(map(len, products), default=1)
        # Short products are padded with the last input, which is always 1.
        padded = [product + (-1,) * (degree - len(product)) for product in products]
        self._products = np.array(padded, dtype=np.int64).reshape(-1, degree)
        # Apart from the factors, because a bound's constant may be infinite.
        self._constants = np.array([polynomial.get((), 0.0) for polynomial in polynomials])[:, None]
        factors = sparse.lil_array((len(polynomials), len(products)))
        for row, polynomial in enumerate(polynomials):
            for product in filter(None, polynomial):
                factors[row, position[product]] = polynomial[product]
        self._factors = factors.tocsr()

    def __call__(self, inputs: Floats) -> Floats:
        """From inputs by steps, to expressions by steps."""
        return np.asarray(self._constants + self._factors @ inputs[self._products].prod(axis=1))


def is_number(expression: Expression) -> bool:
    return not any(_expand(expression))


def _expand(node: Expression) -> Polynomial:
    if isinstance(node, int | float) or node.is_constant():
        return {(): float(value(node))}
    if node.is_parameter_type():
        return {(node.index(),): 1.0}
    parts = [_expand(argument) for argument in node.args]
    if isinstance(node, expr.NegationExpression):
        return _product(parts[0], {(): -1.0})
    if isinstance(node, expr.ProductExpression):
        return _product(parts[0], parts[1])
    if isinstance(node, expr.DivisionExpression) and not any(parts[1]):
        return _product(parts[0], {(): 1 / parts[1][()]})
    if isinstance(node, expr.SumExpressionBase | expr.NPV_SumExpression):
        total: Polynomial = defaultdict(float)
        for part in parts:
            for product, factor in part.items():
                total[product] += factor
        return total
    raise TypeError(f"{node} is not a polynomial in the inputs; compute it in an input of its own")


def _product(left: Polynomial, right: Polynomial) -> Polynomial:
    result: Polynomial = defaultdict(float)
    for one, factor in left.items():
        for other, other_factor in right.items():
            result[tuple(sorted(one + other))] += factor * other_factor
    return result
