// All that a page shows is named in its address, so that any view can be bookmarked or sent to a colleague.

import { path, queryString } from "./api.js";

/** "#/portfolios/main?currency=USD" is the page "portfolios", the name "main" and a query. */
export function here() {
  const [, page = "", name = "", search = ""] = location.hash.match(/^#\/([^/?]*)\/?([^?]*)\??(.*)$/s) ?? [];
  return { page, name: decoded(name), query: Object.fromEntries(new URLSearchParams(search)) };
}

export function link(page, name, query) {
  return `#/${page}${name ? path`/${name}` : ""}${queryString(query)}`;
}

/** This page with other choices, which start its list from the top again. */
export function amended(changes) {
  const { page, name, query } = here();
  return link(page, name, { ...query, after: null, ...changes });
}

export function amend(changes) {
  location.replace(amended(changes));
}

function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
