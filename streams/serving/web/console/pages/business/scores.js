// A business's scores with their history. Points, and models that have no evidence to go on, are folded away.

import { amended } from "../../address.js";
import { h } from "../../dom.js";
import { tabs } from "../../parts/controls.js";
import { modelTitle } from "../../parts/marks.js";
import { history } from "./history.js";
import { points } from "./points.js";
import { scoreCard } from "./score.js";

export function scores(business, earlierHistory, { query, models }) {
  const decides = (score) => Number(score.model === business.segment_source);
  const all = business.scores.toSorted((a, b) => decides(b) - decides(a));
  const shown = all.filter((score) => score.model === query.model || hasEvidence(score, business));
  const rest = all.filter((score) => !shown.includes(score) && (score.model || all.length === 1));
  const chosen = shown.find((score) => score.model === query.model) ?? shown[0];
  const tab = (score) => [modelTitle(models, score.model), amended({ model: score.model }), score === chosen];
  const cards = (some) =>
    h(
      "div.scores",
      some.map((score) => scoreCard(score, models)),
    );
  return [
    chosen ? cards(shown) : null,
    chosen
      ? history(business, earlierHistory, chosen, models, shown.length > 1 && tabs("Model", shown.map(tab)))
      : null,
    chosen ? folded("The points behind the score", points(business, chosen, models)) : null,
    rest.length > 0 && folded("Models with no evidence", cards(rest)),
  ];
}

/** A published model decides the segment whenever it has evidence, so under these sources it has none. */
function hasEvidence({ model, status }, { segment_source: source }) {
  if (status !== "scored") return status === "overridden";
  return model === "late_payment" || !["late_payment", "default"].includes(source);
}

const folded = (summary, content) => content && h("details.folded", h("summary", summary), content);
