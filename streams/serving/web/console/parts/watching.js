// Controls that add a business to a watchlist or remove it. Each edit is sent as an event, so the page shows it only
// after the service has applied it.

import { path, request } from "../api.js";
import { h } from "../dom.js";
import { icon } from "./icons.js";
import { attempt } from "./toasts.js";

/** @import { Json } from "../api.js" */

const place = (watchlist, duns) => path`watchlists/${watchlist}/businesses/${duns}`;

/**
 * A form that adds a business to a watchlist. It asks for the business unless `duns` is given.
 * @param {{ duns?: string, watchlist?: string, lists: Json[] }} options
 */
export function watchForm({ duns, watchlist, lists }) {
  const onsubmit = async (event) => {
    event.preventDefault();
    const form = event.target;
    /** @type {Record<string, unknown>} */
    const asked = { duns, ...Object.fromEntries(new FormData(form)) };
    const add = () => request(place(asked.watchlist, asked.duns), {}, { method: "PUT" });
    if (await attempt(add, `Added ${asked.duns} to ${asked.watchlist}.`)) form.elements[0].value = "";
  };
  const field = (name, label, more) =>
    h("label", h("span", label), h("input", { name, required: true, maxlength: 1000, autocomplete: "off", ...more }));
  return h(
    "form.inline",
    { onsubmit },
    !duns && field("duns", "Business", { placeholder: "D-U-N-S or scheme:value" }),
    field("watchlist", "Watchlist", { list: "watchlists", value: watchlist, placeholder: "Existing or new" }),
    h(
      "datalist",
      { id: "watchlists" },
      lists.map((each) => h("option", each.watchlist)),
    ),
    h("button.button.primary", icon("plus"), "Add"),
  );
}

/**
 * @param {string} watchlist
 * @param {Json} business
 */
export function unwatchButton(watchlist, { duns, name }) {
  const who = name || duns;
  const remove = () => request(place(watchlist, duns), {}, { method: "DELETE" });
  const onclick = () => attempt(remove, `Removed ${who} from ${watchlist}.`);
  return h("button.button.quiet", { onclick, "aria-label": `Remove ${who} from ${watchlist}` }, "Remove");
}

/** @param {Json[] | null} rules */
export function rulesInWords(rules) {
  return rules === null ? "Default rules" : rules.map(({ rule }) => rule.replaceAll("_", " ")).join(", ") || "No rules";
}
