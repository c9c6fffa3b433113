// The page for one business: fetches its data and lays out the cards.

import { amended, link } from "../../address.js";
import { everything, get, path } from "../../api.js";
import { h } from "../../dom.js";
import * as format from "../../format.js";
import { tabs } from "../../parts/controls.js";
import { icon } from "../../parts/icons.js";
import { heading } from "../../parts/layout.js";
import * as marks from "../../parts/marks.js";
import { accounts, alerts, cases, family, invoices, profile, watchlists } from "./details.js";
import { history } from "./history.js";
import { points } from "./points.js";
import { scoreCard } from "./score.js";

/** @import { Context } from "../index.js" */

const ALERTS = 4;

/** @param {Context} context */
export async function showBusiness({ name: duns, query, status, models }) {
  const [business, news, lists] = await Promise.all([
    get(path`businesses/${duns}`),
    get("alerts", { duns, limit: ALERTS }),
    everything("watchlists"),
  ]);
  const title = business.name || business.duns;
  const decides = (score) => Number(score.model === business.segment_source);
  const modelled = business.scores.filter((score) => score.model).toSorted((a, b) => decides(b) - decides(a));
  const chosen = modelled.find((score) => score.model === query.model) ?? modelled[0];
  const modelTab = (score) => [
    marks.modelTitle(models, score.model),
    amended({ model: score.model }),
    score === chosen,
  ];
  const choice = modelled.length > 1 && tabs("Model", modelled.map(modelTab));
  const subtitle = [business.name && business.duns, format.country(business.country), business.firmographics.address];
  return {
    title,
    body: [
      heading(title, subtitle.filter(Boolean).join(" · "), h("div.verdict", marks.risk(business, " risk"))),
      h("div.notices", notices(business, models)),
      h(
        "div.credit-file",
        h(
          "div.stack",
          h(
            "div.scores",
            (modelled.length ? modelled : business.scores).map((score) => scoreCard(score, models)),
          ),
          chosen ? history(business, chosen, models, choice) : null,
          chosen ? points(business, chosen, models) : null,
          invoices(business, query),
        ),
        h(
          "div.stack",
          accounts(business),
          alerts(business, news),
          cases(business, models),
          family(business),
          watchlists(business, lists, status.access === "write"),
          profile(business),
        ),
      ),
    ],
  };
}

function notices({ duns, cases, scores, family, firmographics }, models) {
  const notice = (kind, ...text) => h("p.notice", { class: kind }, icon(kind), h("span", text));
  const failures = cases.filter((each) => each.status === "open" && models.failure_kinds.includes(each.kind));
  const scoredAs = scores[0]?.scored_as ?? duns;
  const headquarters = family.find((relative) => relative.duns === scoredAs)?.name || scoredAs;
  return [
    failures.map((each) =>
      notice(
        "critical",
        h("strong", format.caseKind(each.kind)),
        ` is open, in a case filed on ${format.day(each.filed_on)}.`,
      ),
    ),
    firmographics.status === "out_of_business" ? notice("critical", h("strong", "Out of business.")) : [],
    scoredAs === duns
      ? []
      : notice(
          "info",
          "A branch: these are the scores of its headquarters, ",
          h("a", { href: link("businesses", scoredAs) }, headquarters),
        ),
  ];
}
