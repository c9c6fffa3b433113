// The Links page: how Companies House is being followed, suggested links to confirm, and the links that are on file.

import { amended, link } from "../address.js";
import { get, send } from "../api.js";
import { h } from "../dom.js";
import * as format from "../format.js";
import { identifierInWords } from "../parts/business-search.js";
import { pager, paging, tabs } from "../parts/controls.js";
import { card, heading, table } from "../parts/layout.js";
import { linkTarget, saveLink, unlinkButton } from "../parts/linking.js";
import * as marks from "../parts/marks.js";
import { followedInWords, sourceName } from "../parts/register.js";
import { empty } from "../parts/states.js";
import { attempt } from "../parts/toasts.js";

/** @import { Context } from "./index.js" */

export default { name: "links", label: "Links", icon: "link", minor: true, show };

const TONES = { strong: "good", likely: "", possible: "caution" };
const POLL_MILLISECONDS = 1000;
let polling;

// A search sends no event when it ends, so the page asks to be loaded again.
const reload = () => location.hash.startsWith(link("links")) && dispatchEvent(new HashChangeEvent("hashchange"));

/** @param {Context} context */
async function show({ query, status }) {
  const onFile = query.show === "linked";
  const choices = [
    ["Suggestions", amended({ show: null }), !onFile],
    ["Linked", amended({ show: "linked" }), onFile],
  ];
  return {
    title: "Links",
    body: [
      heading(
        "Links",
        "A customer that is linked to its company shares its scores and its insolvency.",
        tabs("Show", choices),
      ),
      register(status.companies_house),
      await (onFile ? linked(status) : suggestions(status.access === "write")),
    ],
  };
}

function register(following) {
  if (!following) {
    const note = "Not followed, so its news arrives only in the files that you upload. Its free keys turn that on.";
    return card({ title: "Companies House", note });
  }
  const source = (each) =>
    h(
      "li",
      h(
        "div.business",
        h("span", sourceName(each)),
        h(
          "small",
          each.problem ??
            (each.last_heard_at ? `Last heard ${new Date(each.last_heard_at).toLocaleString()}` : "Nothing heard yet"),
        ),
      ),
      (each.problem || each.last_heard_at) &&
        h("span.tag", { class: each.problem ? "bad" : "good" }, each.problem ? "Failing" : "Working"),
    );
  const missing = following.not_found.map(identifierInWords).join(", ");
  return card(
    { title: "Companies House", note: followedInWords(following) },
    h("ul.rows", following.sources.map(source), missing && h("li.doubt", `Not in the register: ${missing}.`)),
  );
}

async function linked(status) {
  const page = await get("links", paging());
  const columns = [
    { title: "Business", kind: "lead", cell: marks.business },
    { title: "Same business as", kind: "wide", cell: (row) => linkTarget(row, status) },
    ...(status.access === "write" ? [{ title: "Unlink", kind: "controls", cell: unlinkButton }] : []),
  ];
  const none = empty("link", "No links yet", "A column of company numbers in your ledger makes them.");
  return card(
    { title: "Linked", note: format.counted(page.total, "business", "businesses") },
    page.items.length ? table(columns, page.items, (row) => row.duns) : none,
    pager(page),
  );
}

async function suggestions(writes) {
  const page = await get("link-suggestions", paging());
  const running = page.state === "running";
  clearTimeout(polling);
  if (running) polling = setTimeout(reload, POLL_MILLISECONDS);
  const onclick = () => attempt(() => send("POST", "link-suggestions")).then(reload);
  const columns = [
    { title: "Customer", kind: "lead", cell: marks.business },
    {
      title: "May be",
      kind: "wide",
      cell: (row) => h("div.business", h("bdi", row.same_as_name), h("small", identifierInWords(row.same_as))),
    },
    {
      title: "Confidence",
      cell: (row) => h("span.tag", { class: TONES[row.confidence] }, format.words(row.confidence)),
    },
    { title: "Evidence", kind: "prose", cell: (row) => `${row.evidence.join(". ")}.` },
    ...(writes ? [{ title: "Confirm", kind: "controls", cell: confirmButton }] : []),
  ];
  return card(
    {
      title: "Suggestions",
      note: progress(page),
      tools: writes && h("button.button.primary", { onclick, disabled: running }, "Find matches"),
    },
    page.items.length
      ? table(columns, page.items, (row) => JSON.stringify([row.duns, row.same_as]))
      : empty(
          "search",
          page.state === "done" ? "Nothing to confirm" : "No suggestions yet",
          page.searches_register
            ? "Customers are compared with the register and with known businesses, by name and postcode."
            : "Only known businesses are searched. To search the register too, name its bulk file in the settings.",
        ),
    pager(page),
  );
}

function progress({ state, problem, customers, compared }) {
  const searched = `${format.counted(customers, "customer")} against ${format.counted(compared, "business", "businesses")}`;
  if (state === "failed") return h("span.error", `The search failed: ${problem ?? "see the service’s log"}`);
  if (state === "running") return `Searching: ${searched} so far`;
  return state === "done" ? `Compared ${searched}. Nothing is linked until you confirm it.` : null;
}

function confirmButton({ duns, name, same_as: other, same_as_name: otherName }) {
  const onclick = () => attempt(() => saveLink(duns, other), `Linked ${name} to ${otherName}.`);
  return h("button.button", { onclick, "aria-label": `Link ${name} to ${otherName}` }, "Link");
}
