// A dialog that finds a business by name or by any identifier. It warns of an identifier that is not on file.

import { get } from "../api.js";
import { h } from "../dom.js";
import * as format from "../format.js";
import { ask, field } from "./dialog.js";
import { icon } from "./icons.js";

/** @import { Json } from "../api.js" */

const TYPING_MILLISECONDS = 150;

/** Names an identifier as a person would: "company number 01234567". */
export function identifierInWords(identifier) {
  if (identifier.startsWith("gb-coh:")) return `company number ${identifier.slice("gb-coh:".length)}`;
  return identifier.includes(":") ? identifier : `D-U-N-S Number ${identifier}`;
}

/**
 * @param {object} form
 * @param {string} form.title
 * @param {string} form.button
 * @param {string} form.text What to search for at first.
 * @param {Json} form.status
 * @param {string} [form.except] A business that cannot be chosen.
 * @param {(duns: string) => Promise<unknown>} form.chosen
 */
export function chooseBusiness({ title, button, text, status, except, chosen }) {
  /** @type {{ found: Json | null, error: string, newest: number }} */
  const state = { found: null, error: "", newest: 0 };
  const search = async (q, draw) => {
    const ticket = ++state.newest;
    Object.assign(state, { found: null, error: "" });
    draw();
    await new Promise((resolve) => setTimeout(resolve, TYPING_MILLISECONDS));
    if (ticket !== state.newest) return;
    const outcome = await get("lookup", { q }).then(
      (found) => ({ found }),
      (error) => ({ error: error.message }),
    );
    if (ticket !== state.newest) return;
    Object.assign(state, outcome);
    draw();
  };
  const content = (draw) => [
    field("q", "Name, company number or any identifier", {
      type: "search",
      maxlength: 200,
      value: text,
      oninput: ({ target }) => search(target.value, draw),
    }),
    h(
      "div.choices",
      { role: "radiogroup", "aria-label": "Businesses" },
      state.found ? choices(state.found, status, except) : h("p.muted", state.error || "Searching…"),
    ),
  ];
  const submit = (values) =>
    values.duns ? chosen(values.duns) : Promise.reject(new Error("Choose a business first."));
  return ask({ title, button, content, submit, opened: (draw) => search(text, draw) });
}

/** @param {Json} found */
function choices({ identifier, business, matches, total }, status, except) {
  const others = matches.filter(({ duns }) => duns !== business?.duns);
  const listed = [business, ...others].filter((each) => each && each.duns !== except);
  const choice = (duns, name, about) =>
    h(
      "label.choice",
      { key: duns },
      h("input", { type: "radio", name: "duns", value: duns, checked: duns === business?.duns }),
      h("div.business", h("bdi", name), about),
    );
  const unknown = identifier && !business;
  return [
    unknown &&
      choice(
        identifier,
        `Use ${identifierInWords(identifier)}`,
        h("small.doubt", icon("warning"), warning(identifier, status)),
      ),
    listed.map(({ duns, name, country }) =>
      choice(duns, name || duns, h("small", [name && duns, format.country(country)].filter(Boolean).join(" · "))),
    ),
    total > matches.length && h("p.muted", `${format.count(total)} match. Type more to narrow them down.`),
    !unknown &&
      !listed.length &&
      h(
        "p.muted",
        "No other business matches. A company number has eight characters, and a D-U-N-S Number nine digits.",
      ),
  ];
}

function warning(identifier, status) {
  return status.companies_house && identifier.startsWith("gb-coh:")
    ? "Nothing is on file for it yet. It will be loaded from Companies House."
    : "Nothing is on file for it, so it raises no alert until something is. Check that it is right.";
}
