"""The paper's algorithms, one instance and one round at a time, with no shortcut.

Slow on purpose: every decision is a full vector and every loss is evaluated on it.
The engine must agree with this to rounding. Needs numpy, scipy and, for `best_loss`, cvxpy.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy import ndarray
from scipy.optimize import brentq


@dataclass(frozen=True)
class Domain:
    kind: str
    dim: int
    radius: float = 1.0
    low: float = -1.0
    high: float = 1.0

    @property
    def diameter(self) -> float:
        if self.kind == "box":
            return (self.high - self.low) * math.sqrt(self.dim)
        return math.sqrt(2) if self.kind == "simplex" else 2 * self.radius

    @property
    def centre(self) -> ndarray:
        value = {"box": (self.low + self.high) / 2, "simplex": 1 / self.dim}.get(self.kind, 0.0)
        return np.full(self.dim, value)

    def project(self, v: ndarray) -> ndarray:
        if self.kind == "ball":
            return v / max(1.0, np.linalg.norm(v) / self.radius)
        if self.kind == "box":
            return np.clip(v, self.low, self.high)
        if self.kind == "simplex":
            return onto_simplex(v, 1.0)
        return (
            v
            if np.abs(v).sum() <= self.radius
            else np.sign(v) * onto_simplex(np.abs(v), self.radius)
        )

    def pull_inside(self, v: ndarray) -> ndarray:
        """A point of the domain near `v`. Unlike a projection, it hardly changes tiny entries."""
        if self.kind == "simplex":
            return np.maximum(v, 0) / np.maximum(v, 0).sum()
        if self.kind == "l1-ball":
            return v / max(1.0, np.abs(v).sum() / self.radius)
        return self.project(v)


def onto_simplex(v: ndarray, total: float) -> ndarray:
    v = v - v.max()
    shifts = (np.cumsum(np.sort(v)[::-1]) - total) / np.arange(1, len(v) + 1)
    return np.maximum(v - shifts.max(), 0)


@dataclass(frozen=True)
class Round:
    """One loss function f_t."""

    loss: str
    a: ndarray
    y: float = 0.0
    quantile: float = 0.5

    def __call__(self, w: ndarray) -> tuple[float, ndarray]:
        """The value and a subgradient. At a kink the subgradient is zero."""
        if self.loss == "quadratic":
            return 0.5 * (w - self.a) @ (w - self.a), w - self.a
        p, y, q = float(self.a @ w), self.y, self.quantile
        match self.loss:
            case "linear":
                value, slope = p, 1.0
            case "squared":
                value, slope = 0.5 * (p - y) ** 2, p - y
            case "absolute":
                value, slope = abs(p - y), np.sign(p - y)
            case "pinball":
                value, slope = max(q * (y - p), (q - 1) * (y - p)), (1 - q) * (p > y) - q * (p < y)
            case "hinge":
                value, slope = max(0.0, 1 - y * p), -y * (y * p < 1)
            case "logistic":
                value, slope = np.logaddexp(0, -y * p), -y * math.exp(-np.logaddexp(0, y * p))
            case "log-wealth":
                value, slope = -math.log(p), -1 / p
            case _:
                raise ValueError(f"unknown loss {self.loss}")
        return value, slope * self.a


class Learner(Protocol):
    def decision(self) -> ndarray: ...
    def update(self, f: Round) -> None: ...


class Ogd:
    """Projected gradient descent from the centre. Step 0 is the fixed baseline."""

    def __init__(self, domain: Domain, step: float):
        self.domain, self.step, self.w = domain, step, domain.centre

    def decision(self) -> ndarray:
        return self.w

    def update(self, f: Round) -> None:
        self.w = self.domain.project(self.w - self.step * f(self.w)[1])


class DnpCu:
    """Algorithm 2, with window n = 1 / (1 - rho)."""

    def __init__(self, n: float, z: float):
        self.n, self.z, self.x = n, z, 0.0
        self.threshold = brentq(lambda x: self.unclipped(x) - 1, 0, 40 * math.sqrt(n), xtol=1e-14)

    def unclipped(self, x: float) -> float:
        # The paper's "erf" here is the integral of exp(-s^2 / 2) from 0, not the usual erf.
        integral = math.sqrt(math.pi / 2) * math.erf(x / math.sqrt(8 * self.n) / math.sqrt(2))
        return math.sqrt(self.n / 8) * self.z * integral * math.exp(x * x / (16 * self.n))

    def predict(self) -> float:
        return min(1.0, max(0.0, self.unclipped(self.x)))

    def update(self, bit: float) -> None:
        x, u = self.x, self.threshold
        counts = 0 <= x <= u or (x < 0 and bit > 0) or (x > u and bit < 0)
        self.x = (1 - 1 / self.n) * x + (bit if counts else 0.0)


class Combiner:
    """Algorithm 3. `scale` is G * D."""

    def __init__(self, first: Learner, second: Learner, predictor: DnpCu, scale: float):
        self.first, self.second, self.predictor, self.scale = first, second, predictor, scale

    def decision(self) -> ndarray:
        weight = self.predictor.predict()
        return (1 - weight) * self.first.decision() + weight * self.second.decision()

    def update(self, f: Round) -> None:
        self.predictor.update(
            (f(self.first.decision())[0] - f(self.second.decision())[0]) / self.scale
        )
        self.first.update(f)
        self.second.update(f)


def levels(horizon: int, tau: float) -> int:
    return max(0, math.ceil(math.log2(horizon / tau))) + 1


def sogd(
    domain: Domain, g: float, horizon: int, tau: float, z: float, baseline: Learner | None = None
) -> Learner:
    """Algorithm 4."""
    chain = baseline or Ogd(domain, 0.0)
    for i in range(1, levels(horizon, tau) + 1):
        expert = Ogd(domain, domain.diameter / g * math.sqrt(2**i / horizon))
        chain = Combiner(chain, expert, DnpCu(horizon / 2 ** (i - 1), z), g * domain.diameter)
    return chain


def sogd_bound(g: float, diameter: float, horizon: int, tau: float, discount: float) -> float:
    """Theorem 3, with Z = 1 / T."""
    window = 1 / (1 - discount)
    leading = 2 * math.sqrt(window) * (4 * math.sqrt(math.log(horizon)) + math.sqrt(2))
    return g * diameter * (leading + levels(horizon, tau) * window / horizon + 2)


def play(learner: Learner, rounds: list[Round]) -> ndarray:
    """The loss of each round."""
    losses = []
    for f in rounds:
        losses.append(f(learner.decision())[0])
        learner.update(f)
    return np.array(losses)


def discounted(losses: ndarray, discount: float) -> float:
    return float(discount ** np.arange(len(losses))[::-1] @ losses)


def loss_size(rounds: list[Round], discount: float, loss_range: float, least: float) -> float:
    """L, which the comparator's gap is measured against. `loss_range` is G * D."""
    at_zero = [1.0 if f.loss == "log-wealth" else f(0 * f.a)[0] for f in rounds]
    ceiling = loss_range * discounted(np.ones(len(rounds)), discount)
    return min(ceiling, max(abs(least), discounted(np.array(at_zero), discount)))


def best_loss(domain: Domain, rounds: list[Round], discount: float) -> float:
    """The least discounted loss of a fixed decision, from a general convex solver."""
    import cvxpy as cp

    weights = discount ** np.arange(len(rounds))[::-1]
    kept = [f for f, weight in zip(rounds, weights) if weight > 1e-13]
    weights, q = weights[-len(kept) :], rounds[0].quantile
    a, y = np.array([f.a for f in kept]), np.array([f.y for f in kept])
    # The solver works on v = units * w, so that it sees columns of one size.
    units, v = np.maximum(np.abs(a).mean(0), 1.0), cp.Variable(domain.dim)
    p, w = (a / units) @ v, cp.multiply(v, 1 / units)
    losses = {
        "linear": lambda: p,
        "quadratic": lambda: 0.5 * cp.sum_squares(w) - p + 0.5 * (a * a).sum(1),
        "squared": lambda: 0.5 * cp.square(p - y),
        "absolute": lambda: cp.abs(p - y),
        "pinball": lambda: cp.maximum(q * (y - p), (q - 1) * (y - p)),
        "hinge": lambda: cp.pos(1 - cp.multiply(y, p)),
        "logistic": lambda: cp.logistic(-cp.multiply(y, p)),
        "log-wealth": lambda: -cp.log(p),
    }[rounds[0].loss]()
    constraints = {
        "ball": [cp.norm2(w) <= domain.radius],
        "l1-ball": [cp.norm1(w) <= domain.radius],
        "box": [w >= domain.low, w <= domain.high],
        "simplex": [v >= 0, cp.sum(w) == 1],
    }[domain.kind]
    # Unscaled, a large sum can make the solver stop well short of the least.
    problem = cp.Problem(cp.Minimize(weights / weights.sum() @ losses), constraints)
    try:
        problem.solve(solver="CLARABEL")
    except cp.SolverError:
        # On the cones of the logistic loss, long steps sometimes stall.
        problem.solve(solver="CLARABEL", max_step_fraction=0.8)
    best = domain.pull_inside(w.value)
    return float(weights @ [f(best)[0] for f in kept])
