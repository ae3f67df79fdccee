// One step of each method. Each returns step(t, x, next), which writes the new state into `next`.
import { Random } from "./random.js";

/** RK4, or with `noise` the method that it names. `pieces` cuts each RK4 step into shorter ones. */
export function stepper(rhs, p, { dt, start, pieces = 1 }, noise) {
  const size = start.length;
  if (noise && noise.method !== "rk4") return eulerMaruyama(rhs, p, size, dt, noise);
  const h = dt / pieces;
  const smooth = rungeKutta(rhs, p, size, h);
  if (!noise && pieces === 1) return smooth;
  const kicks = noise && halfKicks(size, dt, 2 * pieces, noise);
  const here = new Float64Array(size);
  return (t, x, next) => {
    kicks?.draw();
    for (let piece = 0; piece < pieces; piece++) {
      for (let i = 0; i < size; i++) here[i] = piece ? next[i] : x[i];
      kicks?.give(here, 2 * piece);
      smooth(t + piece * h, here, next);
      kicks?.give(next, 2 * piece + 1);
    }
  };
}

function rungeKutta(rhs, p, size, dt) {
  const [k1, k2, k3, k4] = Array.from({ length: 4 }, () => new Float64Array(size));
  return (t, x, next) => {
    rhs(t, x, p, k1);
    for (let i = 0; i < size; i++) next[i] = x[i] + 0.5 * dt * k1[i];
    rhs(t + 0.5 * dt, next, p, k2);
    for (let i = 0; i < size; i++) next[i] = x[i] + 0.5 * dt * k2[i];
    rhs(t + 0.5 * dt, next, p, k3);
    for (let i = 0; i < size; i++) next[i] = x[i] + dt * k3[i];
    rhs(t + dt, next, p, k4);
    for (let i = 0; i < size; i++)
      next[i] = x[i] + (dt / 6) * (k1[i] + 2 * k2[i] + 2 * k3[i] + k4[i]);
  };
}

/**
 * Kicks as ee.Noise defines them. Each species gets its one of `shares` of the amplitude.
 * With no rule `atZero`, negative values are left free.
 */
class Kicks {
  constructor(size, dt, { amplitude, shares, kind, atZero, seed }) {
    this.shares = Float64Array.from(shares ?? Array(size).fill(1));
    this.strength = amplitude * Math.sqrt(dt);
    this.random = new Random(seed);
    this.luck = new Random(seed + 0x40000000);
    this.uniform = kind === "uniform";
    this.multiplicative = kind === "multiplicative";
    this.demographic = kind === "demographic";
    // A population that has died out must stay so.
    this.reflect = atZero === "reflect" && !this.demographic;
    this.clip = atZero === "clip" || (this.demographic && atZero !== "free");
  }

  draw() {
    return this.uniform ? this.random.uniform() : this.random.gaussian();
  }

  /** Kick the `value` of species i, by one of `parts` of a step. Its value `before` may count. */
  kicked(i, value, before, draw, parts = 1) {
    if (!this.shares[i]) return value;
    if (this.multiplicative) draw *= before;
    const size = this.strength * this.shares[i];
    if (this.demographic) value = branch(value, size ** 2 / parts, draw * parts ** 0.5, this.luck);
    else value += size * draw;
    return value < 0 && this.reflect ? -value : value < 0 && this.clip ? 0 : value;
  }
}

/** Chance births and deaths, as in kernels/draws.py: mean x, variance c x, and never negative. */
function branch(x, c, z, luck) {
  if (!(x > 0 && c > 0)) return x;
  if (c < 1.5 * x) {
    const a = (0.5 * c) / (1 + Math.sqrt(1 - (0.5 * c) / x));
    return (Math.sqrt(x - a) + Math.sqrt(a) * z) ** 2;
  }
  const odds = (2 * x) / ((x + c) * (luck.uniform() + 2 ** -33));
  return 0.5 * (x + c) * Math.log(Math.max(odds, 1));
}

function eulerMaruyama(rhs, p, size, dt, noise) {
  const rate = new Float64Array(size);
  const kicks = new Kicks(size, dt, noise);
  return (t, x, next) => {
    rhs(t, x, p, rate);
    for (let i = 0; i < size; i++)
      next[i] = kicks.kicked(i, x[i] + dt * rate[i], x[i], kicks.draw());
  };
}

/** Cut Euler-Maruyama's draw into independent parts, so that every method meets the same luck. */
function halfKicks(size, dt, count, noise) {
  const kicks = new Kicks(size, dt, noise);
  const lean = new Random(-noise.seed);
  const parts = Array.from({ length: size }, () => new Float64Array(count));
  const spread = kicks.uniform ? 0 : 1 / Math.sqrt(count);
  return {
    draw() {
      for (const part of parts) {
        let missing = kicks.draw();
        for (let j = 0; j < count; j++) missing -= part[j] = spread && spread * lean.gaussian();
        for (let j = 0; j < count; j++) part[j] += missing / count;
      }
    },
    give(x, j) {
      for (let i = 0; i < size; i++) x[i] = kicks.kicked(i, x[i], x[i], parts[i][j], count);
    },
  };
}
