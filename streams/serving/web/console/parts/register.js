// What the console says about following Companies House.

import { link } from "../address.js";
import { h } from "../dom.js";
import * as format from "../format.js";
import { icon } from "./icons.js";

const SOURCES = {
  rest: "Loading companies",
  companies: "The stream of profiles",
  "insolvency-cases": "The stream of insolvencies",
};

export const sourceName = ({ source }) => SOURCES[source] ?? source;

/** A banner for every page, while any part of the register is failing. */
export function registerNotice(status) {
  const failing = status?.companies_house?.sources.find((source) => source.problem);
  return (
    failing &&
    h(
      "p.banner.gap",
      { role: "alert" },
      icon("warning"),
      h(
        "span",
        `An insolvency may be late. Companies House is failing: ${failing.problem}. `,
        h("a", { href: link("links") }, "See more"),
      ),
    )
  );
}

/** Says why news of a linked company would not arrive, if it would not. */
export function notFollowed(identifier, { companies_house: register }) {
  if (!identifier.startsWith("gb-coh:")) return null;
  if (register && !register.not_found.includes(identifier)) return null;
  return h("small.doubt", icon("warning"), register ? "Companies House has no such company" : "Not followed live");
}

export function followedInWords({ followed, waiting }) {
  const companies = `Following ${format.counted(followed, "company", "companies")}`;
  return waiting ? `${companies}, of which ${format.count(waiting)} to load` : companies;
}
