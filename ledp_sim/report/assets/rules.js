// The log chances of stopping and staying at a margin, as in randomizers/.
// The browser tests hold the two to the same figures.

const NEVER = Number.NEGATIVE_INFINITY;
const TAIL = 40;
const complement = (logChance) => Math.log(-Math.expm1(logChance));

export function logSum(terms) {
  const peak = terms.reduce((most, term) => Math.max(most, term), NEVER);
  if (peak === NEVER) return NEVER;
  return peak + Math.log(terms.reduce((sum, term) => sum + Math.exp(term - peak), 0));
}

const fromStop = (stop) => ({ stop, stay: (margin) => complement(stop(margin)) });
const exactly = () => fromStop((margin) => (margin <= 0 ? 0 : NEVER));

function geometricGrid({ threshold, query }, reach, sign = 1) {
  const last = Math.max(0, reach) + Math.ceil(TAIL / query) + 2;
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
  const reach = TAIL + Math.ceil(1 / scale);
  const grid = [];
  for (let panel = -2 * reach; panel < 2 * reach; panel++) {
    for (const [node, weight] of GAUSS_LEGENDRE) {
      const point = (panel + node) / 2;
      grid.push([point * scale, Math.log(weight / 8) - Math.abs(point)]);
    }
  }
  return grid;
}

// A rule with threshold noise has a grid: its offsets and their log weights, for given margins.
export const RULES = {
  ExactRule: exactly,
  LaplaceRule: (rule) => {
    const stop = (margin) => {
      const tail = -Math.abs(margin) / rule.query_scale - Math.LN2;
      return margin >= 0 ? tail : complement(tail);
    };
    return { stop, stay: (margin) => stop(-margin), grid: () => laplaceGrid(rule.threshold_scale) };
  },
  GeometricRule: (rule) => ({
    ...fromStop((margin) => -rule.query * Math.max(margin, 0)),
    grid: (lowest) => geometricGrid(rule, -lowest),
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
      logExposure(margin) < -TAIL ? logExposure(margin) : complement(stay(margin));
    return { stop, stay };
  },
  FreshRule: ({ epsilon }) => {
    const stop = (margin) => {
      const tail = -epsilon * Math.max(margin, 1 - margin) - Math.log1p(Math.exp(-epsilon));
      return margin >= 1 ? tail : complement(tail);
    };
    return { stop, stay: (margin) => stop(1 - margin) };
  },
  SteppedRule: ({ epsilon }) => ({
    ...exactly(),
    grid: (lowest, highest) => {
      const reach = Math.min(Math.max(-lowest, highest) + 2, Math.ceil(200 + (2 * TAIL) / epsilon));
      const [middle, end] = [Math.log(Math.tanh(epsilon / 2)), -Math.log1p(Math.exp(-epsilon))];
      return Array.from({ length: 2 * reach + 1 }, (_, i) => {
        const size = Math.abs(i - reach);
        return [i - reach, (size < reach ? middle : end) - epsilon * size];
      });
    },
  }),
  Table: ({ first, stop, grid }) => ({
    ...fromStop((margin) => Number(stop[margin - first])),
    grid: grid && (() => grid),
  }),
  NoQueryNoise: (rule) => ({ ...exactly(), grid: (lowest) => geometricGrid(rule, -lowest) }),
  ReversedSigns: (rule) => {
    const stay = (margin) => -rule.query * Math.max(1 - margin, 0);
    return {
      stay,
      stop: (margin) => complement(stay(margin)),
      grid: (_, highest) => geometricGrid(rule, highest, -1),
    };
  },
};
