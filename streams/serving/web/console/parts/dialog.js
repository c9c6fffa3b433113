// A form in a modal dialog. It lies outside the page, so a live update cannot disturb what is being typed.

import { h, render } from "../dom.js";

/** @import { Attributes, Child } from "../dom.js" */

/**
 * Opens a form. It closes once `submit` succeeds, and otherwise shows the error and keeps what was typed.
 * @param {object} form
 * @param {string} form.title
 * @param {string} form.button
 * @param {(draw: () => void) => Child} form.content
 * @param {(values: Record<string, string>) => Promise<unknown>} form.submit
 * @param {(draw: () => void) => void} [form.opened]
 * @returns {Promise<boolean>} Whether it was submitted.
 */
export function ask({ title, button, content, submit, opened }) {
  const dialog = document.body.appendChild(document.createElement("dialog"));
  const state = { busy: false, error: "" };
  const onsubmit = async (event) => {
    event.preventDefault();
    if (state.busy) return;
    state.busy = true;
    try {
      const typed = [...new FormData(event.target)].map(([name, value]) => [name, String(value).trim()]);
      await submit(Object.fromEntries(typed));
      dialog.close("submitted");
    } catch (/** @type {any} */ error) {
      Object.assign(state, { busy: false, error: error.message });
      draw();
    }
  };
  const draw = () =>
    render(dialog, [
      h(
        "form",
        { onsubmit },
        h("h2", title),
        h("div.stack", content(draw)),
        h("p.error", { role: "alert" }, state.error),
        h(
          "div.tools",
          h("button.button", { type: "button", onclick: () => dialog.close() }, "Cancel"),
          h("button.button.primary", button),
        ),
      ),
    ]);
  dialog.ariaLabel = title;
  draw();
  dialog.showModal();
  opened?.(draw);
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "submitted");
    };
  });
}

/**
 * A labelled input.
 * @param {string} name
 * @param {string} label
 * @param {Attributes} [attributes]
 */
export function field(name, label, attributes) {
  const input = h("input", { name, maxlength: 1000, autocomplete: "off", ...attributes });
  return h("label", { key: name }, h("span", label), input);
}

/** The attributes of an input for money. */
export const MONEY = { type: "number", min: 0, max: 1e12, step: 0.001, inputmode: "decimal" };
