// Reads and builds the URL hash. It holds the page and all its filters, so any view can be bookmarked or shared.

import { path, queryString } from "./api.js";

/** @import { Query } from "./api.js" */

/** Parses the URL hash: "#/portfolios/main?currency=USD" is the page "portfolios", the name "main" and a query. */
export function here() {
  const [, page = "", name = "", search = ""] = location.hash.match(/^#\/([^/?]*)\/?([^?]*)\??(.*)$/s) ?? [];
  return { page, name: decoded(name), query: Object.fromEntries(new URLSearchParams(search)) };
}

/**
 * @param {string} page
 * @param {string | null} [name]
 * @param {Query} [query]
 */
export function link(page, name, query) {
  return `#/${page}${name ? path`/${name}` : ""}${queryString(query)}`;
}

/**
 * A link to the current page with some query parameters changed. Paging starts again from the first page.
 * @param {Query} changes
 */
export function amended(changes) {
  const { page, name, query } = here();
  return link(page, name, { ...query, after: null, ...changes });
}

/** @param {Query} changes */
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
