// What a measured flow curve means, and whether it looks like a slip. A curve is pairs of µs and L/min.

/** The flow for 1 L/ha over 1 m at 1 m/s. */
const LITRES_PER_MIN_PER_RATE = 0.006;
/** More than the largest spray drones give. It serves where the settings set no limit. */
const MAX_LIKELY_LITRES_PER_MIN = 40;
/** Real pumps are not straight, but a misplaced digit changes a row tenfold. */
const MAX_STEP_RATIO = 3;
/** Wear or a thicker mix changes the flow by less. */
const MAX_CHANGE_RATIO = 1.3;
/** Near where the pump starts, a few µs make a large ratio. Changes below this share of full flow pass. */
const MIN_CHANGE_SHARE = 0.1;
/** A pump's own bend keeps a row within this share of the line through its neighbours. */
const MAX_OFF_LINE_SHARE = 0.15;
/** A row that is off that line by less than this share of full flow passes. */
const MIN_OFF_LINE_FLOW_SHARE = 0.04;
/** With fewer, a slip cannot be told from a bend. */
const MIN_POINTS_FOR_LINE = 4;

/** In L/min. @param {{speed_mps: number, width_m: number, rate_l_per_ha: number}} spray */
export function neededFlow({ speed_mps, width_m, rate_l_per_ha }) {
  return rounded(LITRES_PER_MIN_PER_RATE * rate_l_per_ha * width_m * speed_mps);
}

/** @param {number[][]} curve @param {{speed_mps: number, width_m: number, rate_l_per_ha: number}} spray */
export function describeCurve(curve, { speed_mps, width_m, rate_l_per_ha }) {
  const flows = curve.map(([, flow]) => flow);
  const rateAt = (flow) => rounded(flow / (LITRES_PER_MIN_PER_RATE * width_m * speed_mps));
  const minFlow = Math.min(...flows);
  const maxFlow = Math.max(...flows);
  const from = minFlow > 0 ? `from ${rateAt(minFlow)} L/ha ` : "";
  return (
    `By these figures the pump gives up to ${rounded(maxFlow)} L/min. At ${speed_mps} m/s and ${width_m} m ` +
    `wide, it can spray ${from}up to ${rateAt(maxFlow)} L/ha. This job needs ${rate_l_per_ha} L/ha.`
  );
}

/**
 * @param {number[][]} curve
 * @param {{flow_curve: number[][], max_flow_l_per_min: number}} aircraft its settings until now
 * @returns {string[]} a sentence for each reason to ask the crew
 */
export function likelySlips(curve, { flow_curve, max_flow_l_per_min }) {
  const slips = [
    excessFlow(curve, max_flow_l_per_min || MAX_LIKELY_LITRES_PER_MIN),
    unevenStep(curve) ?? pointOffLine(curve),
    largeChange(curve, flow_curve),
  ];
  return slips.filter(Boolean);
}

/** @param {number[][]} curve @param {number} limit @returns {string | null} */
function excessFlow(curve, limit) {
  if (fullFlow(curve) <= limit) {
    return null;
  }
  return `This aircraft is expected to give at most ${limit} L/min. Check the millilitres and the nozzles.`;
}

/**
 * Compares neighbouring rows by their flow for each µs past the signal that gives none.
 * @param {number[][]} curve @returns {string | null}
 */
function unevenStep(curve) {
  const points = weakestFirst(curve);
  const startUs = noFlowSignal(points);
  const running = points.filter(([, flow]) => flow > 0);
  for (let index = 1; index < running.length; index++) {
    const [lowUs, lowFlow] = running[index - 1];
    const [highUs, highFlow] = running[index];
    const lowGain = lowFlow / Math.abs(lowUs - startUs);
    const highGain = highFlow / Math.abs(highUs - startUs);
    if (ratio(lowGain, highGain) > MAX_STEP_RATIO) {
      return (
        `The flow goes from ${rounded(lowFlow)} L/min at ${lowUs} µs to ${rounded(highFlow)} L/min at ` +
        `${highUs} µs, which is out of proportion. Check those two rows.`
      );
    }
  }
  return null;
}

/**
 * A slip also moves its neighbours' lines, by half as much, so the row that is furthest off is named.
 * @param {number[][]} curve @returns {string | null}
 */
function pointOffLine(curve) {
  if (curve.length < MIN_POINTS_FOR_LINE) {
    return null;
  }
  const points = [...curve].sort(([a], [b]) => a - b);
  let furthestOff = MIN_OFF_LINE_FLOW_SHARE * fullFlow(curve);
  let slip = null;
  for (let index = 1; index < points.length - 1; index++) {
    const [signalUs, flow] = points[index];
    const expected = flowAt([points[index - 1], points[index + 1]], signalUs);
    const off = Math.abs(flow - expected);
    if (off > furthestOff && off > MAX_OFF_LINE_SHARE * expected) {
      furthestOff = off;
      slip =
        `At ${signalUs} µs the flow is ${rounded(flow)} L/min, but the rows on either side suggest ` +
        `${rounded(expected)} L/min. Check those three rows.`;
    }
  }
  return slip;
}

/** @param {number[][]} curve @param {number[][]} last @returns {string | null} */
function largeChange(curve, last) {
  for (const [signalUs, flow] of weakestFirst(curve).reverse()) {
    const lastFlow = flowAt(last, signalUs);
    if (lastFlow === null || Math.abs(flow - lastFlow) < MIN_CHANGE_SHARE * fullFlow(last)) {
      continue;
    }
    if (ratio(flow, lastFlow) > MAX_CHANGE_RATIO) {
      return (
        `At ${signalUs} µs the flow is now ${rounded(flow)} L/min, but the last calibration gave ` +
        `${rounded(lastFlow)} L/min. Unless you have changed the nozzles or the pump, measure again.`
      );
    }
  }
  return null;
}

/** @param {number[][]} curve @param {number} signalUs @returns {number | null} null if there is no curve */
function flowAt(curve, signalUs) {
  const points = [...curve].sort(([a], [b]) => a - b);
  const next = points.findIndex(([pointUs]) => pointUs >= signalUs);
  if (next <= 0) {
    // Beyond its ends, the nearer end stands in.
    return points.at(next)?.[1] ?? null;
  }
  const [lowUs, lowFlow] = points[next - 1];
  const [highUs, highFlow] = points[next];
  return lowFlow + ((highFlow - lowFlow) * (signalUs - lowUs)) / (highUs - lowUs);
}

/** As measured, or else a little short of the weakest signal. @param {number[][]} points weakest first */
function noFlowSignal(points) {
  const measured = points.findLast(([, flow]) => flow === 0);
  if (measured) {
    return measured[0];
  }
  const weakestUs = points[0][0];
  const isReversed = weakestUs > points.at(-1)[0];
  return isReversed ? Math.max(2000, weakestUs + 100) : Math.min(1000, weakestUs - 100);
}

/** @param {number[][]} curve */
const weakestFirst = (curve) => [...curve].sort(([, a], [, b]) => a - b);

/** @param {number[][]} curve */
const fullFlow = (curve) => Math.max(...curve.map(([, flow]) => flow));

/** The larger over the smaller. @param {number} a @param {number} b */
const ratio = (a, b) => Math.max(a, b) / Math.min(a, b);

/** To three figures, with no trailing zeros. @param {number} value */
const rounded = (value) => Number(value.toPrecision(3));
