// Controls that link a business to another record of the same legal entity, or undo that.

import { link } from "../address.js";
import { path, send } from "../api.js";
import { h } from "../dom.js";
import { chooseBusiness, identifierInWords } from "./business-search.js";
import { card } from "./layout.js";
import { notFollowed } from "./register.js";
import { attempt, notify } from "./toasts.js";

export const saveLink = (duns, other) => send("PUT", path`links/${duns}`, { same_as: other });

export function unlinkButton({ duns, name }) {
  const who = name || duns;
  const onclick = () => attempt(() => send("DELETE", path`links/${duns}`), `Unlinked ${who}.`);
  return h("button.button.quiet", { onclick, "aria-label": `Unlink ${who}` }, "Unlink");
}

/** The record that a link leads to. One with no name may have no page yet. */
export function linkTarget({ same_as: duns, same_as_name: name }, status) {
  return h(
    "div.business",
    name ? h("a", { href: link("businesses", duns) }, h("bdi", name)) : h("span", duns),
    name && h("small", identifierInWords(duns)),
    notFollowed(duns, status),
  );
}

/** The card on a business's page: what it is linked to, and the records that are linked to it. */
export function linksCard({ duns, name }, links, status) {
  const writes = status.access === "write";
  const own = links.find((each) => each.duns === duns);
  const chosen = async (other) => {
    await saveLink(duns, other);
    notify(`Linked ${name || duns} to ${identifierInWords(other)}.`);
  };
  const onclick = () =>
    chooseBusiness({ title: `Link ${name || duns}`, button: "Link", text: name ?? "", status, except: duns, chosen });
  const item = (each) =>
    h(
      "li",
      each === own
        ? linkTarget(each, status)
        : h(
            "div.business",
            h("a", { href: link("businesses", each.duns) }, each.name || each.duns),
            h("small", each.duns),
          ),
      writes && unlinkButton(each),
    );
  const registered = duns.startsWith("gb-coh:");
  if (registered && !links.length) return null;
  return card(
    {
      title: "Same business as",
      tools: writes && !registered && h("button.button", { onclick }, own ? "Change link" : "Link"),
    },
    links.length
      ? h("ul.rows", links.map(item))
      : h("p.padded.muted", "Not linked. With its company number, an insolvency on the register reaches this page."),
  );
}
