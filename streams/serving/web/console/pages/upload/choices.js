// The upload form: the portfolio, the file's date and number formats, and which column holds which field.

import { h } from "../../dom.js";
import * as format from "../../format.js";
import { select } from "../../parts/controls.js";
import { card } from "../../parts/layout.js";

const CUSTOMER = ["name", "customer_id", "duns"];
const INVOICE = ["invoice", "issued_on", "due_on", "amount", "open_amount", "paid_amount", "paid_on", "status"];
const FIELDS = {
  ledger: [...CUSTOMER, ...INVOICE, "document_type", "disputed", "currency", "country", "portfolio", "as_of"],
  ageing: [...CUSTOMER, "total", "currency", "country", "portfolio", "as_of"],
  tape: [...CUSTOMER, "supplier", "as_of"],
  businesses: [...CUSTOMER, "country", "sic", "as_of"],
};
const FIRST_ASKED = ["name", "invoice", "issued_on", "due_on", "amount"];
const LABELS = { name: "Customer", customer_id: "Customer ID", duns: "D-U-N-S Number", sic: "SIC" };
const WRITING = {
  date_order: ["Date order", ["dmy", "Day first"], ["mdy", "Month first"]],
  decimal_mark: ["Decimal mark", ["point", "Point: 1,234.50"], ["comma", "Comma: 1.234,50"]],
  sheet: ["Sheet"],
  encoding: ["Encoding"],
};
const DETECTED = "As detected";

export const fieldName = (field) => LABELS[field] ?? format.words(field);

export function options(draft, portfolios) {
  const readings = draft.preview?.readings;
  const invoices = !readings || readings.some(({ layout }) => layout === "ledger" || layout === "ageing");
  const constant = (field, label, more) =>
    typed(label, draft.options.set[field], more, (value) =>
      draft.read({ set: having(draft.options.set, field, value) }),
    );
  const onchange = ({ target }) => draft.read({ replace: target.checked });
  return card(
    { title: "Options" },
    h(
      "div.fields",
      invoices && constant("portfolio", "Portfolio", { list: "portfolios", placeholder: "Its own, or main" }),
      invoices && constant("currency", "Currency", { placeholder: DETECTED }),
      constant("as_of", "Counts from", { placeholder: "Its own dates", "aria-invalid": asked(draft, "set") }),
      Object.keys(WRITING).map((option) => writing(draft, option)),
      h(
        "datalist",
        { id: "portfolios" },
        portfolios.map(({ portfolio }) => h("option", { value: portfolio })),
      ),
    ),
    invoices &&
      h(
        "label.tick",
        h("input", { type: "checkbox", checked: draft.options.replace, onchange }),
        h(
          "div",
          h("strong", "Replace"),
          h("p.muted", "This file lists all that is open. Close the portfolio’s other invoices."),
        ),
      ),
  );
}

function writing(draft, option) {
  const [label, ...choices] = WRITING[option];
  const choose = (value) => draft.read({ [option]: value });
  const marks = { "aria-invalid": asked(draft, option) };
  if (!choices.length) return typed(label, draft.options[option], { placeholder: DETECTED, ...marks }, choose);
  const control = select(label, [["", DETECTED], ...choices], draft.options[option] ?? "", choose, marks);
  return h("label", h("span", label), control);
}

export function columns(draft) {
  const { map } = draft.options;
  if (!draft.preview) {
    if (!asked(draft, "map") && !Object.keys(map).length) return null;
    const field = (name) =>
      typed(fieldName(name), map[name], { placeholder: DETECTED }, (column) =>
        draft.read({ map: having(map, name, column) }),
      );
    const note = "For an invoice ledger, type the header of the column that holds each of these.";
    return card({ title: "Columns", note }, h("div.fields", FIRST_ASKED.map(field)));
  }
  const { readings } = draft.preview;
  const tools =
    Object.keys(map).length > 0 && h("button.button", { onclick: () => draft.read({ map: {} }) }, "Undo corrections");
  const ofOne = (reading) => {
    const title = readings.length > 1 ? `Columns of ${reading.file}` : "Columns";
    const note = reading.unused.length ? `Not used: ${reading.unused.join(", ")}` : "Every column is used.";
    const offered = FIELDS[reading.layout] ?? [];
    const fields = new Set([...offered, ...Object.keys(reading.columns), ...Object.keys(map)]);
    const headers = [...new Set(reading.header)].filter(Boolean);
    const field = (name) => {
      const column = map[name] ?? reading.columns[name] ?? "";
      const choices = [...new Set([...headers, column])].filter(Boolean).map((each) => [each, each]);
      const choose = (chosen) => draft.read({ map: { ...map, [name]: chosen } });
      const more = { class: column ? null : "muted", disabled: !offered.includes(name) && reading.layout !== "events" };
      const control = select(`Column for ${fieldName(name)}`, [["", "None"], ...choices], column, choose, more);
      return h("label", { key: `${name}:${choices}` }, h("span", fieldName(name)), control);
    };
    return card({ title, note, tools }, h("div.fields", [...fields].map(field)));
  };
  return readings.filter(({ header }) => header.length).map(ofOne);
}

function typed(label, value, more, choose) {
  const onchange = ({ target }) => choose(target.value.trim());
  return h("label", h("span", label), h("input", { value: value ?? "", autocomplete: "off", onchange, ...more }));
}

const asked = (draft, option) => draft.refusal?.field === option && "true";

/** Copies `values` with `field` set. An empty value removes the field, so the service detects it again. */
function having(values, field, value) {
  return Object.fromEntries(
    Object.entries({ ...values, [field]: value }).filter(([name, each]) => each || name !== field),
  );
}
