// The small things that recur. Each says in words or shape what its colour says.

import { link } from "../address.js";
import { h } from "../dom.js";
import * as format from "../format.js";

export const nothing = () => h("span.muted", "–");

export function business({ duns, name }) {
  return h(
    "div.business",
    h("a", { href: link("businesses", duns) }, h("bdi", name || duns)),
    name && h("small", duns),
  );
}

export function priority(value) {
  return h("span.priority", { class: `p${value}`, title: `Priority ${value}` }, value);
}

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

/** With no score to go by, a business is given the middle segment. That must not pass for a finding. */
export function risk({ segment: value, segment_source: source }, suffix) {
  return h(
    "div.risk",
    segment(value, suffix),
    source === "insolvency" && h("small.alarm", "Insolvent"),
    source === "default" && h("small", "By default: no score"),
  );
}

export function amount(value, currency) {
  return h("span.amount", format.money(value), currency && h("small", ` ${currency}`));
}

export function modelTitle(models, name) {
  return models.items.find((each) => each.model === name)?.title ?? "No model for its country";
}

export function scores(records, models) {
  const line = ({ model, score, status, rule }) =>
    h(
      "div.score-line",
      status === "not_scored" ? nothing() : h("strong", score),
      h("span.muted", modelTitle(models, model), model && rule && ` · ${format.caseKind(rule)}`),
    );
  return h("div", records.map(line));
}
