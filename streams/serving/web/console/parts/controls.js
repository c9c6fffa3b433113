// Controls whose state is in the address.

import { amend, amended, here } from "../address.js";
import { download } from "../api.js";
import { h } from "../dom.js";
import * as format from "../format.js";
import { icon } from "./icons.js";
import { attempt } from "./toasts.js";

export const PAGE_SIZE = 25;
const TYPING_MILLISECONDS = 200;

/** `choices` are pairs of a value and its label. */
export function select(label, choices, value, choose, attributes = {}) {
  const options = choices.map(([each, text]) => h("option", { value: each }, text));
  const onchange = (event) => choose(event.target.value);
  return h("select", { "aria-label": label, value, onchange, ...attributes }, options);
}

export function filter(name, label, all, choices) {
  return select(label, [["", all], ...choices], here().query[name] ?? "", (value) => amend({ [name]: value }));
}

let typing;

export function searchFilter(label) {
  const oninput = ({ target }) => {
    clearTimeout(typing);
    typing = setTimeout(() => target.isConnected && amend({ q: target.value }), TYPING_MILLISECONDS);
  };
  const value = here().query.q ?? "";
  return h(
    "div.search",
    icon("search"),
    h("input", { type: "search", maxlength: 200, placeholder: label, "aria-label": label, value, oninput }),
  );
}

/** `choices` are triples of a label, an address and whether it is the one chosen. */
export function tabs(label, choices) {
  const tab = ([text, href, chosen]) => h("a", { href, "aria-current": chosen && "true" }, text);
  return h("div.tabs", { role: "group", "aria-label": label }, choices.map(tab));
}

export function exportButton(route, query, name) {
  const onclick = () => attempt(() => download(route, query, `${name}.csv`));
  return h("button.button", { onclick, "aria-label": `Export CSV: ${name}` }, icon("download"), "Export CSV");
}

// The address keeps the cursor of every page so far, so that there is a way back.
const trail = () => here().query.after?.split(".") ?? [];

export const paging = () => ({ limit: PAGE_SIZE, cursor: trail().at(-1) });

export function pager({ items, total, next_cursor: next }) {
  const before = trail();
  if (!next && !before.length) return null;
  const first = before.length * PAGE_SIZE;
  const step = (text, cursors) => {
    const onclick = ({ target }) => {
      location.hash = amended({ after: cursors.join(".") });
      target.closest(".card").scrollIntoView();
    };
    return h("button.button", { disabled: !cursors, onclick }, text);
  };
  return h(
    "div.pager",
    h(
      "span",
      items.length > 0 && `${format.count(first + 1)}–${format.count(first + items.length)} of ${format.count(total)}`,
    ),
    step("Previous", before.length ? before.slice(0, -1) : null),
    step("Next", next && [...before, next]),
  );
}
