// The two-mode model of notebook 3, as in becdw/two_mode.py.
// A state is a point [q, p] of the unit disc: both are measured in units of √M here.

const TABLE = JSON.parse(document.getElementById("table").textContent);
const MOST_STEPS = 50000; // on the separatrix, an orbit never closes

// Where a value lies in its range, from 0 to 1. The table's nodes are evenly spaced in this.
const PLACE = {
  u: (u) => Math.log(u / 0.2) / Math.log(5 / 0.2),
  v: (v) => Math.sqrt(v / 20),
  mass: (mass) => Math.log(mass / 0.01) / Math.log(5 / 0.01),
};

/** The six nodes nearest to a place, each with its weight in Lagrange's polynomial. */
function neighbours(nodes, place) {
  const position = place * (nodes.length - 1);
  const first = Math.min(Math.max(Math.floor(position) - 2, 0), nodes.length - 6);
  const nearest = [0, 1, 2, 3, 4, 5].map((n) => first + n);
  return nearest.map((n) => {
    const factors = nearest.filter((m) => m !== n).map((m) => (position - m) / (n - m));
    return [nodes[n], factors.reduce((product, factor) => product * factor)];
  });
}

/** The table's "coefficients", or its "even" or "odd" mode, at any u and v. */
function interpolate(name, u, v) {
  const sum = TABLE.nodes[0][0][name].map(() => 0);
  for (const [row, uWeight] of neighbours(TABLE.nodes, PLACE.u(u))) {
    for (const [node, vWeight] of neighbours(row, PLACE.v(v))) {
      node[name].forEach((value, n) => sum[n] += uWeight * vWeight * value);
    }
  }
  return sum;
}

/** A function on the whole axis, from its half at x ≥ 0 and its parity. */
function mirrored(half, parity) {
  return [...half.slice(1).reverse().map((value) => parity * value), ...half];
}

function distance([q1, p1], [q2, p2]) {
  return Math.sqrt((q2 - q1) ** 2 + (p2 - p1) ** 2);
}

// deno-lint-ignore no-unused-vars -- controls.js uses it
class TwoMode {
  constructor({ u, v, mass }) {
    this.x = mirrored(TABLE.x, -1);
    this.even = mirrored(interpolate("even", u, v), 1);
    this.odd = mirrored(interpolate("odd", u, v), -1);

    const [alpha, beta, g0, g1, g2, thirdLevel] = interpolate("coefficients", u, v); // (2.7)
    const splitting = beta - alpha;
    this.bifurcationMass = splitting / (3 * g2 - g1);
    this.lopsided = mass > this.bifurcationMass; // whether the left and right states exist

    // The interaction's energy over the gap to the third mode, which the model leaves out.
    this.mixing = g0 * mass / (thirdLevel - beta);

    // (2.11): apart from a constant, H/M = bq q² + bp p² + kqq q⁴/2 + kqp q²p² + kpp p⁴/2.
    this.bq = splitting + mass * (3 * g2 - g0);
    this.bp = splitting + mass * (g2 - g0);
    this.kqq = mass * (g0 + g1 - 6 * g2);
    this.kqp = mass * (g0 + g1 - 4 * g2);
    this.kpp = mass * (g0 + g1 - 2 * g2);

    const fastest = splitting + 2 * g2 * mass; // about the highest frequency of any orbit
    this.step = 0.05 / fastest;
    this.window = 3 * 2 * Math.PI / Math.sqrt(splitting * fastest); // three Josephson periods
  }

  /** Every standing wave. The odd one is the whole rim, and is listed once. */
  fixedPoints() {
    const points = [
      { name: "ground", q: 0, p: 0, stable: this.bp > 0 },
      { name: "odd", q: 1, p: 0, stable: !this.lopsided },
    ];
    if (this.lopsided) {
      const q = Math.sqrt(-this.bq / this.kqq);
      points.push({ name: "left", q: -q, p: 0, stable: true });
      points.push({ name: "right", q, p: 0, stable: true });
    }
    if (this.bp < 0) {
      const p = Math.sqrt(-this.bp / this.kpp);
      points.push({ name: "vortex", q: 0, p: -p, stable: true });
      points.push({ name: "vortex", q: 0, p, stable: true });
    }
    return points;
  }

  /** The q > 0 at which H is that of the rim. Beyond it, an orbit is self-trapped. */
  separatrix(p) {
    return Math.sqrt(-(2 * this.bq + 2 * this.kqp - this.kpp * (1 - p * p)) / this.kqq);
  }

  /** If the centre is a saddle, its separatrix is a figure of eight, with this radius. */
  eight(angle) {
    const [c, s] = [Math.cos(angle) ** 2, Math.sin(angle) ** 2];
    const quadratic = this.bq * c + this.bp * s;
    const quartic = this.kqq * c * c / 2 + this.kqp * c * s + this.kpp * s * s / 2;
    return quadratic < 0 ? Math.sqrt(-quadratic / quartic) : 0;
  }

  /** Hamilton's equations. */
  velocity([q, p]) {
    return [
      p * (this.bp + this.kqp * q * q + this.kpp * p * p),
      -q * (this.bq + this.kqq * q * q + this.kqp * p * p),
    ];
  }

  /** One step of the classical Runge–Kutta method. */
  advance([q, p], h) {
    const [q1, p1] = this.velocity([q, p]);
    const [q2, p2] = this.velocity([q + h / 2 * q1, p + h / 2 * p1]);
    const [q3, p3] = this.velocity([q + h / 2 * q2, p + h / 2 * p2]);
    const [q4, p4] = this.velocity([q + h * q3, p + h * p3]);
    return [q + h / 6 * (q1 + 2 * q2 + 2 * q3 + q4), p + h / 6 * (p1 + 2 * p2 + 2 * p3 + p4)];
  }

  /** The orbit from `start`: its kind, its points at each step until it closes, and its period. */
  orbit(start) {
    const [q0, p0] = start;
    const [dq, dp] = this.velocity(start);
    const points = [start];
    if (Math.hypot(dq, dp) < 1e-9 || Math.hypot(q0, p0) > 1 - 1e-9) {
      return { kind: "at rest", points, period: Infinity };
    }
    const trapped = this.lopsided && Math.abs(q0) > this.separatrix(p0);
    const kind = trapped ? "self-trapped" : "Josephson oscillation";

    const ahead = ([q, p]) => (q - q0) * dq + (p - p0) * dp; // of the starting line
    while (points.length < MOST_STEPS) {
      const last = points.at(-1);
      const next = this.advance(last, this.step);
      const crosses = ahead(last) < 0 && ahead(next) >= 0;
      if (crosses && distance(last, start) < 2 * distance(last, next)) {
        const steps = points.length - 1 + ahead(last) / (ahead(last) - ahead(next));
        return { kind, points, period: steps * this.step };
      }
      points.push(next);
    }
    return { kind, points, period: Infinity };
  }

  /** Where an orbit is at a time. */
  follow({ points, period }, time) {
    const since = time % period;
    const steps = Math.floor(since / this.step);
    if (steps >= points.length || points.length === 1) return points.at(-1);
    return this.advance(points[steps], since - steps * this.step);
  }

  /** The imbalance z: -1 with the cloud in the left well, and 1 with it in the right. */
  imbalance([q, p]) {
    return 2 * q * Math.sqrt(Math.max(1 - q * q - p * p, 0));
  }

  /** |ψ|²/M at each x, where ψ = c0 φ0 + (q + ip) φ1. */
  density([q, p]) {
    const c0 = Math.sqrt(Math.max(1 - q * q - p * p, 0));
    return this.even.map((even, n) => (c0 * even + q * this.odd[n]) ** 2 + (p * this.odd[n]) ** 2);
  }
}
