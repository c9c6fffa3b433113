// A page is { name, label, icon, show }. `show` takes { name, query, status, models }, fetches what it needs, and
// gives { title, body }. It is called again whenever the address or the data changes. A page with state of its own
// gives a function for its body, which takes `draw` and calls it when that state changes.

import alerts from "./alerts.js";
import businesses from "./businesses.js";
import portfolio from "./portfolio/index.js";
import rejected from "./rejected.js";
import upload from "./upload/index.js";
import watchlists from "./watchlists.js";

export const PAGES = [portfolio, businesses, watchlists, alerts, rejected, upload];
