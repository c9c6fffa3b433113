// The sign-in form, shown when the API asks for an access token.

import { token } from "../api.js";
import { h } from "../dom.js";

export function signIn(proceed) {
  const onsubmit = (event) => {
    event.preventDefault();
    token.set(String(new FormData(event.target).get("token")).trim());
    proceed();
  };
  const input = h("input", {
    name: "token",
    type: "password",
    required: true,
    autofocus: true,
    pattern: "\\s*[!-~]+\\s*",
  });
  const form = h(
    "form.card",
    { onsubmit },
    h("div.brand", h("img", { src: "console/icon.svg", alt: "" }), "creditstream"),
    h("h1", "Sign in"),
    h("p.muted", "Enter an access token from whoever runs this service. It is kept until you close this tab."),
    h("label", h("span", "Access token"), input),
    h("p.error", { role: "alert" }, token.get() && "That token was not accepted."),
    h("button.button.primary", "Sign in"),
  );
  return { title: "Sign in", bare: true, body: h("main.sign-in", form) };
}
