// The collections worklist, and the list of accounts that replaces it when a heat map cell is selected.

import { amended } from "../../address.js";
import { get } from "../../api.js";
import { h } from "../../dom.js";
import * as format from "../../format.js";
import { exportButton, filter, pager, paging, searchFilter } from "../../parts/controls.js";
import { icon } from "../../parts/icons.js";
import { card, table } from "../../parts/layout.js";
import * as marks from "../../parts/marks.js";
import { empty } from "../../parts/states.js";
import { COLUMNS } from "./heat-map.js";

const PRIORITY = {
  title: "Priority",
  kind: "badge",
  cell: (row) => (row.priority ? marks.priority(row.priority) : marks.nothing()),
};
const BUSINESS = { title: "Business", kind: "lead", cell: marks.business };
const RISK = { title: "Risk", cell: marks.risk };
const DAYS = {
  title: "Days late",
  kind: "number",
  cell: (row) => (row.days_past_due ? format.count(row.days_past_due) : marks.nothing()),
};
const PAST_DUE = {
  title: "Past due",
  kind: "number",
  cell: (row) => (Number(row.past_due) ? marks.amount(row.past_due, row.currency) : marks.nothing()),
};
const AT_RISK = { title: "At risk", kind: "number", cell: (row) => marks.estimate(row.at_risk, row.currency) };
const BALANCE = {
  title: "Balance",
  kind: "number",
  cell: (row) => (row.balance ? marks.amount(row.balance, row.currency) : marks.nothing()),
};
const ACTION = {
  title: "Action",
  kind: "prose",
  cell: (row) => [
    row.action ?? "Nothing to collect: its credits cover its invoices",
    h("div.muted", marks.dispute(row)),
  ],
};
const IN_CELL = {
  title: "In this cell",
  kind: "number",
  cell: (row) => h("strong", marks.amount(row.amount, row.currency)),
};

export async function worklist(route, query, currencies) {
  const filters = { q: query.q, priority: query.priority, segment: query.risk, aging: query.aging, currency: query.in };
  const page = await get(`${route}/worklist`, { ...filters, order: query.order, ...paging() });
  const filtered = Object.values(filters).some(Boolean);
  const clear = h(
    "a.button",
    { href: amended({ q: null, priority: null, risk: null, aging: null, in: null }) },
    "Clear the filters",
  );
  const none = filtered
    ? empty("search", "No account matches", clear)
    : empty("done", "Nothing to collect", "No account in this portfolio has an open balance.");
  return card(
    {
      id: "accounts",
      title: "Worklist",
      note: `${format.counted(page.total, "account")}, ${query.order ? "most money at risk" : "most urgent"} first`,
      tools: exportButton(`${route}/worklist.csv`, { ...filters, order: query.order }, "worklist"),
    },
    h(
      "div.filters",
      searchFilter("Filter by name or number"),
      filter(
        "priority",
        "Priority",
        "Any priority",
        format.PRIORITIES.map((each) => [each, `Priority ${each}`]),
      ),
      filter("risk", "Risk", "Any risk", Object.entries(format.SEGMENT_GROUPS)),
      filter("aging", "Ageing", "Any age", Object.entries(format.AGINGS)),
      filter("order", "Order", "Most urgent first", [["at-risk", "Most at risk first"]]),
      currencies.length > 1 &&
        filter(
          "in",
          "Currency of the worklist",
          "All currencies",
          currencies.map(({ currency }) => [currency, currency]).sort(),
        ),
    ),
    page.items.length
      ? table(
          [PRIORITY, BUSINESS, RISK, DAYS, PAST_DUE, AT_RISK, BALANCE, ACTION],
          page.items,
          (row) => row.currency + row.duns,
        )
      : none,
    pager(page),
  );
}

/**
 * @param {string} route
 * @param {Record<string, string>} query
 */
export async function cellAccounts(route, { currency, segment, column }) {
  const cell = { currency, segment, column };
  const page = await get(`${route}/exposure/accounts`, { ...cell, ...paging() });
  const rows = page.items.map((account) => ({ ...account.worklist_row, ...account }));
  return card(
    {
      id: "accounts",
      title: `${format.SEGMENT_GROUPS[segment]} risk, ${COLUMNS[column][1]}`,
      note: `${format.counted(page.total, "account")} in ${currency}, largest first`,
      tools: [
        exportButton(`${route}/exposure/accounts.csv`, cell, "accounts"),
        h("a.button", { href: amended({ segment: null, column: null }) }, icon("close"), "Back to the worklist"),
      ],
    },
    rows.length
      ? table([PRIORITY, BUSINESS, IN_CELL, DAYS, BALANCE, ACTION], rows, (row) => row.duns)
      : empty("done", "This cell is empty now"),
    pager(page),
  );
}
