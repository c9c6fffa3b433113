// The detail cards on a business's page: open invoices, family, watchlists and profile.

import { amended, link } from "../../address.js";
import { h } from "../../dom.js";
import * as format from "../../format.js";
import { card, facts, table } from "../../parts/layout.js";
import * as marks from "../../parts/marks.js";
import { rulesInWords, unwatchButton, watchForm } from "../../parts/watching.js";

const INVOICES_AT_FIRST = 10;
const SHOWN_ELSEWHERE = ["name", "country", "address", "headquarters_duns", "parent_duns", "same_as"];
const LABELS = {
  sic: "Industry code",
  sic_scheme: "Industry scheme",
  founded_on: "Founded",
  last_investigated_on: "Last investigated",
};

const none = (text) => h("p.padded.muted", text);
const rows = (items, whenEmpty) => (items.length ? h("ul.rows", items) : none(whenEmpty));

export function invoices({ invoices, as_of: today }, query) {
  if (!invoices.length) return null;
  const standing = ({ due_on: dueOn, disputed, open_amount: owed }) => {
    const late = format.daysBetween(dueOn, today);
    if (Number(owed) < 0) return h("span.tag", "Credit note");
    if (disputed) return h("span.tag.caution", "Disputed", late > 0 && `, ${format.counted(late, "day")} late`);
    return late > 0 ? h("span.tag.bad", `${format.counted(late, "day")} late`) : h("span.tag", "Current");
  };
  const columns = [
    {
      title: "Invoice",
      kind: "lead",
      cell: (each) => each.invoice,
    },
    { title: "Due", cell: (each) => format.day(each.due_on) },
    { title: "Status", cell: standing },
    { title: "Amount", kind: "number", cell: (each) => marks.amount(each.amount, each.currency) },
    { title: "Open", kind: "number", cell: (each) => marks.amount(each.open_amount, each.currency) },
    { title: "At risk", kind: "number", cell: (each) => marks.estimate(each.at_risk, each.currency) },
  ];
  const shown = invoices.slice(0, Number(query.invoices) || INVOICES_AT_FIRST);
  return card(
    { title: "Open invoices", note: `${format.count(invoices.length)}, oldest first` },
    table(columns, shown, (each) => each.invoice),
    shown.length < invoices.length &&
      h("div.pager", h("a.button", { href: amended({ invoices: shown.length * 4 }) }, "Show more")),
  );
}

export function family({ family, family_size: size }) {
  const item = ({ relation, duns, name, country, segment }) =>
    h(
      "li",
      h(
        "div.business",
        h("a", { href: link("businesses", duns) }, name || duns),
        h("small", format.words(relation), country && ` · ${format.country(country)}`),
      ),
      marks.segment(segment),
    );
  if (!size) return null;
  const note = size > family.length && `The first ${family.length} of ${format.count(size)}`;
  return card({ title: "Family", note }, h("ul.rows", family.map(item)));
}

export function watchlists(business, lists, writes) {
  const item = ({ watchlist, rules }) =>
    h(
      "li",
      h("div.business", h("a", { href: link("watchlists", watchlist) }, watchlist), h("small", rulesInWords(rules))),
      writes && unwatchButton(watchlist, business),
    );
  return card(
    { title: "Watchlists" },
    rows(business.watchlists.map(item), "It is on no list."),
    writes && watchForm({ duns: business.duns, lists }),
  );
}

export function profile({ firmographics, parent_strength: parentStrength }) {
  const value = (name, stated) => {
    if (typeof stated === "boolean") return stated ? "Yes" : "No";
    if (typeof stated === "number") return format.count(stated);
    if (/_(on|since)$/.test(name)) return format.day(stated);
    if (name === "sic_scheme") return stated.replace("_", " ").toUpperCase();
    return name === "legal_form" || name === "status" ? format.words(stated) : stated;
  };
  const stated = Object.entries(firmographics).filter(([name]) => !SHOWN_ELSEWHERE.includes(name));
  const pairs = stated.map(([name, each]) => [LABELS[name] ?? format.words(name), value(name, each)]);
  const parent = ["Parent’s strength", parentStrength && format.words(parentStrength)];
  return pairs.length ? card({ title: "Profile" }, facts([...pairs, parent], "pairs padded")) : null;
}
