// Short notices that come and go, and that a screen reader speaks.

import { link } from "../address.js";
import { h } from "../dom.js";
import { icon } from "./icons.js";

const SHOWN = 3;
const MILLISECONDS = 8000;

let notices = [];
let made = 0;
let changed = () => {};

export function onNotice(listener) {
  changed = listener;
}

export function notify(text, kind = "done", duns = null) {
  const notice = { key: ++made, text, kind, duns };
  notices = [...notices, notice].slice(-SHOWN);
  setTimeout(() => dismiss(notice), MILLISECONDS);
  changed();
}

/** Does something for the user, and says how it went. */
export async function attempt(action, success) {
  try {
    await action();
  } catch (error) {
    notify(error.message, "warning");
    return false;
  }
  if (success) notify(success);
  return true;
}

function dismiss(notice) {
  notices = notices.filter((each) => each !== notice);
  changed();
}

export function toasts() {
  const toast = (notice) =>
    h(
      "div.toast",
      { key: notice.key, class: notice.kind },
      icon(notice.kind),
      notice.duns ? h("a", { href: link("businesses", notice.duns) }, notice.text) : h("p", notice.text),
      h("button.button.quiet.square", { "aria-label": "Dismiss", onclick: () => dismiss(notice) }, icon("close")),
    );
  return h("div.toasts", { role: "log", "aria-label": "Notices" }, notices.map(toast));
}
