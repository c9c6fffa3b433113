// Small shared labels: business, priority, risk segment, amount and score. None relies on colour alone.

import { link } from "../address.js";
import { h } from "../dom.js";
import * as format from "../format.js";

/** @import { Json } from "../api.js" */

export const nothing = () => h("span.muted", "–");

export function business({ duns, name }) {
  return h(
    "div.business",
    h("a", { href: link("businesses", duns) }, h("bdi", name || duns)),
    name && h("small", duns),
  );
}

/** @param {string} value */
export function priority(value) {
  return h("span.priority", { class: `p${value}`, title: `Priority ${value}` }, value);
}

/** @param {string | null} value */
export function segment(value, suffix = "") {
  if (!value) return h("span.muted", "Not on file");
  const level = 5 - Object.keys(format.SEGMENTS).indexOf(value);
  const bars = [1, 2, 3, 4, 5].map((bar) => h("i", { class: bar <= level && "lit" }));
  return h(
    "span.segment",
    { class: value },
    h("span.bars", { "aria-hidden": "true" }, bars),
    format.SEGMENTS[value] + suffix,
  );
}

/**
 * A risk segment. An unscored business gets the middle one, which is labelled as a default so that it does not mislead.
 * @param {Json} row
 * @param {string} [suffix]
 */
export function risk({ segment: value, segment_source: source }, suffix) {
  return h(
    "div.risk",
    segment(value, suffix),
    source === "insolvency" && h("small.alarm", "Insolvent"),
    source === "default" && h("small", "By default: no score"),
  );
}

/**
 * @param {string} value
 * @param {string} [currency]
 */
export function amount(value, currency) {
  return h("span.amount", format.money(value), currency && h("small", ` ${currency}`));
}

/**
 * @param {Json} models
 * @param {string | null} name
 */
export function modelTitle(models, name) {
  return models.items.find((each) => each.model === name)?.title ?? "No model for its country";
}

/**
 * @param {Json[]} records
 * @param {Json} models
 */
export function scores(records, models) {
  /** @param {Json} record */
  const line = ({ model, score, status, rule }) =>
    h(
      "div.score-line",
      status === "not_scored" ? nothing() : h("strong", score),
      h("span.muted", modelTitle(models, model), model && rule && ` · ${format.caseKind(rule)}`),
    );
  return h("div", records.map(line));
}
