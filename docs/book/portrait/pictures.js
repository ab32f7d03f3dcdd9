// The three pictures, as SVG in the units of their axes. page.html has the axes and the scales.

const ORBIT_COLORS = ["green", "purple", "orange", "sky"].map((name) => `var(--${name})`);
const SHARPNESS = 12; // the a of the barrier (2.14)

function fill(id, parts) {
  document.getElementById(id).innerHTML = parts.join("");
}

function linspace(first, last, count) {
  return Array.from({ length: count }, (_, n) => first + (last - first) * n / (count - 1));
}

/** A line through the points. Whole numbers are much the quickest to write and to read. */
function curve(points, kind, color = "") {
  const corners = points.map(([x, y]) => `${Math.round(1e4 * x)},${Math.round(1e4 * y)}`);
  const look = `class="${kind}" style="color: ${color}"`;
  return `<polyline ${look} transform="scale(1e-4)" points="${corners.join(" ")}"/>`;
}

/** One of the shapes that page.html defines, at a point of the disc. */
function mark(shape, [q, p], color = "", angle = 0) {
  const place = `translate(${q} ${p}) rotate(${angle * 180 / Math.PI})`;
  return `<use href="#${shape}" style="color: ${color}" transform="${place}"/>`;
}

/** As many of an orbit's points as the eye can tell apart. */
function outline({ points, period }) {
  const kept = [points[0]];
  for (const point of points) {
    if (distance(point, kept.at(-1)) > 0.012) kept.push(point);
  }
  return period < Infinity ? [...kept, points[0]] : kept;
}

/** Orbits through evenly spaced points, each with an arrow, and their mirror images. */
function flow(model) {
  const named = Object.fromEntries(model.fixedPoints().map((point) => [point.name, point]));
  const seeds = linspace(0, (named.right ?? named.odd).q, 10).slice(1, -1).map((q) => [q, 0]);
  if (named.vortex) seeds.push([0, named.vortex.p / 2]);
  const half = seeds.map((seed) => {
    const [dq, dp] = model.velocity(seed);
    return curve(outline(model.orbit(seed)), "flow") + mark("arrow", seed, "", Math.atan2(dp, dq));
  });
  return [`<g id="half">${half.join("")}</g>`, `<use href="#half" transform="rotate(180)"/>`];
}

/** The separatrices, with a tint on each side's self-trapped orbits. */
function separatrices(model) {
  const parts = [];
  if (model.lopsided) {
    for (const [side, color] of [[-1, "var(--blue)"], [1, "var(--red)"]]) {
      const edge = linspace(-1, 1, 41).map((p) => [side * model.separatrix(p), p]);
      parts.push(curve([[2 * side, -1], ...edge, [2 * side, 1]], "lobe", color));
      parts.push(curve(edge, "separatrix"));
    }
  }
  if (model.bp < 0) {
    const point = (angle) => [Math.cos(angle), Math.sin(angle)].map((n) => n * model.eight(angle));
    parts.push(curve(linspace(0, 2 * Math.PI, 1441).map(point), "separatrix"));
  }
  return parts;
}

function fixedPoint({ name, q, p, stable }) {
  const kind = stable ? "stable" : "unstable";
  if (name === "odd") return `<circle class="rim ${kind}" r="1"/>`;
  return `<g class="${kind}">${mark(name, [q, p])}</g>`;
}

function caption(model, mass) {
  const onset = `the bifurcation mass, ${model.bifurcationMass.toPrecision(3)}`;
  const right = model.fixedPoints().find(({ name }) => name === "right");
  if (!right) return `M = ${mass} is below ${onset}, so the fuller well changes on every orbit.`;
  return `M = ${mass} is above ${onset}, so on a tinted orbit one well stays the fuller. ` +
    `The left and right states are at q/√M\u00a0=\u00a0∓${right.q.toFixed(3)}.`;
}

/** The rule is that of `_warn_if_untrusted` in becdw/explore/_portrait.py. */
function warning({ mixing, bifurcationMass }, mass) {
  const opening = "Take care: two modes cannot be trusted here.";
  const pastBifurcation = mass / bifurcationMass - 1;
  if (mixing > 0.5) {
    return `${opening} The interaction |γ₀|M is ${mixing.toFixed(2)} times the gap E₂ − E₁ ` +
      "to the third mode, and should be less than half.";
  }
  if (mixing > 0.1 && 0 < pastBifurcation && pastBifurcation < mixing) {
    return `${opening} With so low a barrier, the GPE may be on the other side of its bifurcation.`;
  }
  return "";
}

function legendEntry({ kind, period }, n) {
  const words = period < Infinity ? `${kind}, period ${period.toFixed(1)}` : kind;
  return `<li style="--color: ${ORBIT_COLORS[n]}"><b>${n + 1}</b> ${words}</li>`;
}

/** Draw all that stands still. */
// deno-lint-ignore no-unused-vars -- controls.js uses it
function drawView({ u, v, mass }, model, orbits) {
  fill("regions", separatrices(model));
  fill("flow", [...flow(model), ...model.fixedPoints().map(fixedPoint)]);
  fill("orbits", orbits.map((orbit, n) => curve(outline(orbit), "orbit", ORBIT_COLORS[n])));
  const starts = orbits.map(({ points }, n) => mark(`start-${n + 1}`, points[0], ORBIT_COLORS[n]));
  fill("starts", starts);

  const barrier = (x) => SHARPNESS / Math.sqrt(Math.PI) * Math.exp(-((SHARPNESS * x) ** 2));
  const potential = linspace(-4.5, 4.5, 361).map((x) => [x, u * x * x / 2 + v * barrier(x)]);
  fill("trap", [curve([[-4.5, 0], ...potential, [4.5, 0]], "trap")]);

  const z = (orbit, share) => model.imbalance(model.follow(orbit, share * model.window));
  const history = (orbit) => linspace(0, 1, 600).map((share) => [share, z(orbit, share)]);
  fill("histories", orbits.map((orbit, n) => curve(history(orbit), "orbit", ORBIT_COLORS[n])));
  fill("end-time", [model.window.toFixed(0)]);

  fill("legend", orbits.map(legendEntry));
  fill("caption", [caption(model, mass)]);
  fill("warning", [warning(model, mass)]);
  document.body.classList.toggle("lopsided", model.lopsided);
  document.body.classList.toggle("vortices", model.bp < 0);
}

/** Draw all that moves, after this share of the time axis. */
// deno-lint-ignore no-unused-vars -- controls.js uses it
function drawMoment(model, orbits, share) {
  const states = orbits.map((orbit) => model.follow(orbit, share * model.window));
  fill("dots", states.map((state, n) => mark("dot", state, ORBIT_COLORS[n])));
  fill("now", [curve([[share, -1], [share, 1]], "now")]);

  const density = model.density(states.at(-1) ?? [0, 0]).map((value, n) => [model.x[n], value]);
  const color = ORBIT_COLORS[states.length - 1];
  fill("cloud", [curve([[-4.5, 0], ...density, [4.5, 0]], "cloud", color)]);
}
