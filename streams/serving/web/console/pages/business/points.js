// The table of points for each scorecard characteristic. The points add up to the score.

import { h } from "../../dom.js";
import * as format from "../../format.js";
import { card } from "../../parts/layout.js";
import { modelTitle } from "../../parts/marks.js";

export function points({ explanations }, score, models) {
  const explanation = explanations.find((each) => each.model === score.model);
  if (!explanation) return null;
  const lines = explanation.contributions.toSorted((a, b) => b.points_lost - a.points_lost);
  const line = ({ characteristic, value, points, points_lost: lost, text }) =>
    h(
      "tr",
      { key: characteristic },
      h("th", { scope: "row" }, format.words(characteristic), text && h("small", text)),
      h("td.number.value", inWords(value)),
      h("td.number", format.signed(points)),
      h(
        "td.loss",
        lost > 0 &&
          h("div", h("span.lost", format.signed(-lost)), h("i", { style: `--share: ${lost / lines[0].points_lost}` })),
      ),
    );
  const sum = (label, value) =>
    h("tr", h("th", { scope: "row" }, label), h("td.value"), h("td.number", value), h("td"));
  const moved = score.score !== null && score.score !== explanation.card_score;
  const column = (title, kind) => h("th", { scope: "col", class: kind }, title);
  return card(
    {
      title: modelTitle(models, score.model),
      note: `Scorecard ${explanation.scorecard}, version ${score.model_version}`,
    },
    h(
      "table.points",
      h(
        "thead",
        h(
          "tr",
          column("Characteristic"),
          column("Value", "number value"),
          column("Points", "number"),
          column("Below the best"),
        ),
      ),
      h("tbody", sum("Where the card starts", explanation.intercept), lines.map(line)),
      h(
        "tfoot",
        moved &&
          sum(
            score.rule ? `Rule: ${score.reasons[0].text}` : "The scale ends here",
            format.signed(score.score - explanation.card_score),
          ),
        sum("Score", moved ? score.score : explanation.card_score),
      ),
    ),
  );
}

function inWords(value) {
  if (value === null) return h("span.muted", "Not known");
  if (typeof value === "boolean") return value ? "Yes" : "No";
  return typeof value === "number" ? format.measure(value) : format.words(value);
}
