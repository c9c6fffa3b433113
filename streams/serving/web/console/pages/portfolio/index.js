// The Portfolio page: totals, the exposure heat map, the biggest movers and the worklist.

import { amended, link } from "../../address.js";
import { everything, get, path } from "../../api.js";
import { h } from "../../dom.js";
import * as format from "../../format.js";
import { select, tabs } from "../../parts/controls.js";
import { card, heading } from "../../parts/layout.js";
import { empty } from "../../parts/states.js";
import { heatMap } from "./heat-map.js";
import { movers } from "./movers.js";
import { cellAccounts, worklist } from "./worklist.js";

/** @import { Context } from "../index.js" */

const MOVERS = 6;

export default { name: "portfolios", label: "Portfolio", icon: "grid", show };

/** @param {Context} context */
async function show({ name, query, models }) {
  const address = location.hash;
  const portfolios = await everything("portfolios");
  if (!portfolios.length) return { title: "Portfolio", body: [heading("Portfolio"), card({}, welcome())] };
  const accounts = (each) => each.currencies.reduce((total, { accounts }) => total + accounts, 0);
  const portfolio = name || portfolios.toSorted((a, b) => accounts(b) - accounts(a))[0].portfolio;
  // Put the default (largest) portfolio in the URL, so the page stays on it if another becomes larger.
  if (!name && location.hash === address) location.replace(link("portfolios", portfolio, query));

  const route = path`portfolios/${portfolio}`;
  const currencies = portfolios.find((each) => each.portfolio === portfolio)?.currencies ?? [];
  const totals = currencies.find((each) => each.currency === query.currency) ?? currencies[0];
  const [exposure, moves, list] = await Promise.all([
    get(`${route}/exposure`),
    get(`${route}/movers`, { limit: MOVERS }),
    query.column ? cellAccounts(route, query) : worklist(route, query, currencies),
  ]);
  const choices = portfolios.map((each) => [each.portfolio, each.portfolio]);
  const currencyTab = (each) => [each.currency, amended({ currency: each.currency }), each === totals];
  return {
    title: portfolio,
    body: [
      heading(
        ["Portfolio ", h("span.muted", "/ "), portfolio],
        `${format.counted(accounts({ currencies }), "open account")} in ${format.counted(currencies.length, "currency", "currencies")}`,
        currencies.length > 1 &&
          tabs("Currency", currencies.toSorted((a, b) => a.currency.localeCompare(b.currency)).map(currencyTab)),
        choices.length > 1 &&
          select("Portfolio", choices, portfolio, (chosen) => (location.hash = link("portfolios", chosen))),
      ),
      totals ? tiles(totals) : null,
      totals
        ? h("div.overview", heatMap(route, exposure.items, totals.currency, query), movers(moves.items, models))
        : null,
      list,
    ],
  };
}

function tiles({ currency, accounts, balance, past_due: pastDue, at_risk: atRisk, priorities }) {
  const tile = (label, amount, note, tone) =>
    h(
      "div.card.tile",
      { class: tone },
      h("dt", label),
      h("dd.figure", format.money(amount), h("small", ` ${currency}`)),
      h("dd.muted", note),
    );
  const urgent = (priority) =>
    tile(
      `Priority ${priority}`,
      priorities[priority].balance,
      `Owed by ${format.counted(priorities[priority].accounts, "account")}`,
      `p${priority}`,
    );
  return h(
    "dl.tiles",
    tile("Open balance", balance, format.counted(accounts, "account")),
    tile("Past due", pastDue, Number(balance) > 0 && `${format.percent(pastDue / balance)} of the balance`),
    tile("At risk", atRisk, "Likely to stay unpaid"),
    urgent("1"),
  );
}

function welcome() {
  const invoice = {
    type: "receivable",
    duns: "local:C-17",
    as_of: "2026-01-05",
    portfolio: "main",
    invoice: "1001",
    due_on: "2026-02-04",
    amount: 1250,
  };
  return empty(
    "grid",
    "No invoices yet",
    "Upload an export from your accounting system, or post an invoice to the API. This page fills in as they arrive.",
    h("a.button.primary", { href: link("upload") }, "Upload a file"),
    h(
      "pre",
      `curl ${new URL("v1/events", location.href)} \\\n  --json '${JSON.stringify(invoice, null, 1).replace(/\n */g, " ")}'`,
    ),
  );
}
