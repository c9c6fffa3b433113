// Controls that add a business to a watchlist or remove it. Each edit is sent as an event, so the page shows it only
// after the service has applied it.

import { get, path, request } from "../api.js";
import { h } from "../dom.js";
import { chooseBusiness } from "./business-search.js";
import { icon } from "./icons.js";
import { attempt, notify } from "./toasts.js";

/** @import { Json } from "../api.js" */

const place = (watchlist, duns) => path`watchlists/${watchlist}/businesses/${duns}`;

/**
 * A form that adds a business to a watchlist. Unless `duns` is given, it asks for the business and offers a search.
 * @param {{ duns?: string, watchlist?: string, lists: Json[], status?: Json }} options
 */
export function watchForm({ duns, watchlist, lists, status = {} }) {
  const onsubmit = async (event) => {
    event.preventDefault();
    const form = event.target;
    const { watchlist: list, business: text } = /** @type {Json} */ (Object.fromEntries(new FormData(form)));
    const add = async (chosen) => {
      await request(place(list, chosen), {}, { method: "PUT" });
      notify(`Added ${chosen} to ${list}.`);
      form.elements[0].value = "";
    };
    await attempt(async () => {
      const known = duns ?? (await get("lookup", { q: text })).business?.duns;
      await (known
        ? add(known)
        : chooseBusiness({ title: `Add to ${list}`, button: "Add", text, status, chosen: add }));
    });
  };
  const field = (name, label, more) =>
    h("label", h("span", label), h("input", { name, required: true, maxlength: 1000, autocomplete: "off", ...more }));
  return h(
    "form.inline",
    { onsubmit },
    !duns && field("business", "Business", { maxlength: 200, placeholder: "Name or any identifier" }),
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
