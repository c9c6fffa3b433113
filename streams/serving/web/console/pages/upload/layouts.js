// Saves how a ledger was read as a layout file, and reads the next export with one.

import { h } from "../../dom.js";

export function layoutTools(draft) {
  const onchange = async ({ target }) => target.files[0] && draft.read({ layout: await target.files[0].text() });
  const text = draft.stage === "ready" && draft.preview.layout;
  return [
    draft.options.layout
      ? h("button.button", { onclick: () => draft.read({ layout: undefined }) }, "Stop using the layout")
      : h("label.button", "Use a saved layout", h("input.offscreen", { type: "file", accept: ".toml", onchange })),
    text && h("button.button", { onclick: () => save(text) }, "Save this layout"),
  ];
}

function save(text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/toml" }));
  Object.assign(document.createElement("a"), { href, download: "layout.toml" }).click();
  URL.revokeObjectURL(href);
}
