// The axes that a business's charts share: days along the bottom, and round values up the side.

import { h } from "../../dom.js";
import * as format from "../../format.js";

export const DAY = 86_400_000;

/**
 * Gives the labels, and the functions that place a day and a value as percentages of the plot.
 * @param {number} start
 * @param {number} end
 * @param {number[]} ticks
 */
export function axes(start, end, ticks) {
  const top = ticks[ticks.length - 1];
  const x = (day) => (100 * (Date.parse(day) - start)) / (end - start);
  const y = (value) => (100 * (top - value)) / (top - ticks[0]);
  const dayLabel = end - start > 330 * DAY ? format.month : format.shortDay;
  const labels = [
    ticks.map((tick) => h("span.level", { style: `top: ${y(tick)}%` }, h("b", tick))),
    [0, 1, 2, 3].map((third) =>
      h("span.date", { style: `left: ${(100 * third) / 3}%` }, dayLabel(start + ((end - start) * third) / 3)),
    ),
  ];
  return { x, y, labels };
}

/** At least four round values, from below `low` to above `high`. */
export function roundTicks(low, high) {
  const step = [10, 20, 50, 100, 200].find((each) => (high - low) / each <= 4) ?? 250 * Math.ceil((high - low) / 1000);
  const first = Math.ceil(low / step - 1) * step;
  return Array.from({ length: Math.max(Math.floor((high - first) / step) + 2, 4) }, (_, place) => first + place * step);
}
