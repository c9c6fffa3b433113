// A list of alerts, used on the Alerts page and on a business's page.

import { link } from "../address.js";
import { h } from "../dom.js";
import * as format from "../format.js";
import { icon } from "./icons.js";

/** @import { Json } from "../api.js" */

/**
 * Lists alerts in the order given.
 * @param {Json[]} alerts
 * @param {{ brief?: boolean }} [options] `brief` gives the shorter form used on a business's page.
 */
export function alertList(alerts, { brief = false } = {}) {
  return h(
    "ul.alerts",
    alerts.map((alert) => item(alert, brief)),
  );
}

function item(alert, brief) {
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
    { key: alert.event_id, class: kind },
    h("span.emblem", icon(kind)),
    h(
      "div.news",
      brief ? h("p", alert.message) : h("a", { href: link("businesses", alert.duns) }, alert.message),
      !brief && alert.also.map((finding) => h("p.muted", finding.message)),
      !brief && movers.length > 0 && h("p.muted", `Points moved: ${movers.join(", ")}`),
      h(
        "p.meta",
        h("strong", alert.recovery ? "Recovered" : format.words(alert.severity)),
        h("span", brief ? format.day(alert.as_of) : format.words(alert.rule)),
        h("span", source),
      ),
    ),
    !brief && h("div.at-risk", alert.money_at_risk.slice(0, 3).map(owed)),
  );
}
