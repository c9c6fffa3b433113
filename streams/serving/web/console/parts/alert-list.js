// Alerts as list items, used on the Alerts page and in a business's timeline.

import { link } from "../address.js";
import { get, path, send } from "../api.js";
import { h } from "../dom.js";
import * as format from "../format.js";
import { person } from "./follow-ups.js";
import { icon } from "./icons.js";
import { attempt } from "./toasts.js";

/** @import { Json, Query } from "../api.js" */

/**
 * Fetches a page of alerts, and gives each its `acknowledgement` if it has one.
 * @param {Query} query
 */
export async function getAlerts(query) {
  const page = await get("alerts", query);
  const ids = page.items.map((alert) => alert.event_id);
  const { items } = ids.length ? await get("alerts/acknowledgements", { alert_id: ids }) : { items: [] };
  for (const alert of page.items) alert.acknowledgement = items.find((each) => each.alert_id === alert.event_id);
  return page;
}

/**
 * @param {Json} alert
 * @param {{ brief?: boolean, writes: boolean }} options `brief` gives the shorter form used in a timeline.
 */
export function alertItem(alert, { brief = false, writes }) {
  const seen = alert.acknowledgement;
  const onclick = () => attempt(() => send("PUT", path`alerts/${alert.event_id}/acknowledgement`, { by: person() }));
  const kind = alert.recovery ? "done" : alert.severity;
  const source = alert.watchlist === null ? `Portfolio ${alert.portfolio}` : `Watchlist ${alert.watchlist}`;
  const movers = alert.movers.map(
    ({ characteristic, points }) => `${format.words(characteristic)} ${format.signed(points)}`,
  );
  const owed = ({ balance, past_due: pastDue, at_risk: atRisk, currency }) =>
    h(
      "div",
      h("strong", `${format.money(balance)} ${currency}`),
      h("small", Number(pastDue) ? `${format.money(pastDue)} past due` : "None past due"),
      Number(atRisk) > 0 && h("small", `${format.count(Math.round(atRisk))} at risk`),
    );
  return h(
    "li",
    { key: alert.event_id, class: seen ? null : kind },
    h("span.emblem", icon(kind)),
    h(
      "div.news",
      brief ? h("p", alert.message) : h("a", { href: link("businesses", alert.duns) }, alert.message),
      alert.also.map((finding) => h("p.muted", finding.message)),
      !brief && movers.length > 0 && h("p.muted", `Points moved: ${movers.join(", ")}`),
      h(
        "p.meta",
        h("strong", alert.recovery ? "Recovered" : format.words(alert.severity)),
        h("span", brief ? format.day(alert.as_of) : format.words(alert.rule)),
        h("span", source),
        seen && h("span", `Acknowledged ${format.shortDay(seen.as_of)}`, seen.by && ` by ${seen.by}`),
      ),
    ),
    !brief && h("div.at-risk", alert.money_at_risk.slice(0, 3).map(owed)),
    writes && !seen && h("button.button", { onclick }, "Acknowledge"),
  );
}
