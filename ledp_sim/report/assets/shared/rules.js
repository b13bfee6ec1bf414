// The log chances of stopping and staying at a margin, as in randomizers/.
// The browser tests hold the two to the same figures.

const NEVER = Number.NEGATIVE_INFINITY;
const NEGLIGIBLE_LOG = 40;
const complement = (logChance) => Math.log(-Math.expm1(logChance));

export function logSum(terms) {
  const peak = terms.reduce((most, term) => Math.max(most, term), NEVER);
  if (peak === NEVER) return NEVER;
  return peak + Math.log(terms.reduce((sum, term) => sum + Math.exp(term - peak), 0));
}

const fromStop = (stop) => ({ stop, stay: (margin) => complement(stop(margin)) });
const exactly = () => ({
  ...fromStop((margin) => (margin <= 0 ? 0 : NEVER)),
  noiseFor: () => 0,
});
const signOf = (coin) => (coin < 0.5 ? -1 : 1);
const tailOf = (coin) => Math.max(Math.min(coin, 1 - coin), 2 ** -65);
export const laplaceAt = (coin, scale) => -signOf(coin) * scale * Math.log(2 * tailOf(coin));

function geometricGrid({ threshold, query }, reach, sign = 1) {
  const last = Math.max(0, reach) + Math.ceil(NEGLIGIBLE_LOG / query) + 2;
  const mass = complement(-threshold);
  return Array.from({ length: last + 1 }, (_, a) => [
    sign * a,
    (a < last ? mass : 0) - threshold * a,
  ]);
}

const GAUSS_LEGENDRE = [
  [0.0694318442029737, 0.3478548451374538],
  [0.3300094782075719, 0.6521451548625461],
  [0.6699905217924281, 0.6521451548625461],
  [0.9305681557970263, 0.3478548451374538],
];

function laplaceGrid(scale) {
  const reach = NEGLIGIBLE_LOG + Math.ceil(1 / scale);
  const grid = [];
  for (let panel = -2 * reach; panel < 2 * reach; panel++) {
    for (const [node, weight] of GAUSS_LEGENDRE) {
      const point = (panel + node) / 2;
      grid.push([point * scale, Math.log(weight / 8) - Math.abs(point)]);
    }
  }
  return grid;
}

/** The log chance that discrete Laplace noise is `least` or more. */
function logTail(least, epsilon) {
  const tail = -epsilon * Math.max(least, 1 - least) - Math.log1p(Math.exp(-epsilon));
  return least >= 1 ? tail : complement(tail);
}

/** Offsets between two margins all act alike, so the highest of them stands for the others. */
function steppedGrid(epsilon, margins) {
  const ends = [...new Set(margins.map((margin) => -margin))].sort((a, b) => a - b);
  return [...ends, -NEVER].map((upto, i) => {
    const below = ends[i - 1] ?? NEVER;
    const edges = upto <= 0 ? [-upto, -below] : [below + 1, upto + 1];
    const [near, far] = edges.map((least) => logTail(least, epsilon));
    return [ends[i] ?? below + 1, near + complement(far - near)];
  });
}

const largest = (values) => values.reduce((most, value) => Math.max(most, value), 0);
const shortfall = (margins) => largest(margins.map((margin) => -margin));

// A rule with threshold noise has a grid: its offsets and their log weights, for given margins.
// Those that the tour runs have `noiseFor`, which gives the noise that a coin stands for.
export const RULES = {
  ExactRule: exactly,
  LaplaceRule: (rule) => {
    const stop = (margin) => {
      const tail = -Math.abs(margin) / rule.query_scale - Math.LN2;
      return margin >= 0 ? tail : complement(tail);
    };
    return {
      stop,
      stay: (margin) => stop(-margin),
      grid: () => laplaceGrid(rule.threshold_scale),
      noiseFor: (coin) => laplaceAt(coin, rule.query_scale),
    };
  },
  GeometricRule: (rule) => ({
    ...fromStop((margin) => -rule.query * Math.max(margin, 0)),
    grid: (margins) => geometricGrid(rule, shortfall(margins)),
  }),
  RiseRule: ({ late, early, units }) => {
    const logExposure = (margin) => {
      const overdue = Math.min(Math.max(1 - margin, 0), units);
      const series = Math.expm1(-early * (units - overdue)) / Math.expm1(-early);
      const ahead = Math.log(series) - early * Math.max(margin, 1);
      return Math.log(late) + logSum([Math.log(overdue), ahead]);
    };
    const stay = (margin) => -Math.exp(logExposure(margin));
    const stop = (margin) =>
      logExposure(margin) < -NEGLIGIBLE_LOG ? logExposure(margin) : complement(stay(margin));
    return { stop, stay };
  },
  FreshRule: ({ epsilon }) => {
    const stop = (margin) => logTail(margin, epsilon);
    const size = (tail) => Math.floor(Math.log(tail * (1 + Math.exp(-epsilon))) / -epsilon);
    const noiseFor = (coin) => signOf(coin) * size(tailOf(coin));
    return { stop, stay: (margin) => stop(1 - margin), noiseFor };
  },
  SteppedRule: ({ epsilon }) => ({
    ...exactly(),
    grid: (margins) => steppedGrid(epsilon, margins),
  }),
  Table: ({ first, stop, grid }) => ({
    ...fromStop((margin) => Number(stop[margin - first])),
    grid: grid && (() => grid),
  }),
  NoQueryNoise: (rule) => ({
    ...exactly(),
    grid: (margins) => geometricGrid(rule, shortfall(margins)),
  }),
  ReversedSigns: (rule) => {
    const stay = (margin) => -rule.query * Math.max(1 - margin, 0);
    return {
      stay,
      stop: (margin) => complement(stay(margin)),
      grid: (margins) => geometricGrid(rule, largest(margins), -1),
    };
  },
};
