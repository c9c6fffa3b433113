// Numbers, days and the field's words, as people read them. Money stays text or BigInt, and so stays exact.

const numbers = (options) => new Intl.NumberFormat(undefined, options).format;
const days = (options) => {
  const { format } = new Intl.DateTimeFormat(undefined, { ...options, timeZone: "UTC" });
  return (day) => format(new Date(day));
};

export const count = numbers({});
export const money = numbers({ minimumFractionDigits: 2, maximumFractionDigits: 4 });
export const roughly = numbers({ notation: "compact", maximumSignificantDigits: 3 });
export const percent = numbers({ style: "percent" });
export const measure = numbers({ maximumFractionDigits: 3 });
export const day = days({ day: "numeric", month: "short", year: "numeric" });
export const shortDay = days({ day: "numeric", month: "short" });

const finePercent = numbers({ style: "percent", maximumSignificantDigits: 3 });
export const probability = (value) => (value < 0.0001 ? `< ${finePercent(0.0001)}` : finePercent(value));
const inUnit = (unit) => numbers({ style: "unit", unit, maximumSignificantDigits: 3 });
export const bytes = (size) =>
  size < 1e3 ? counted(size, "byte") : size < 1e6 ? inUnit("kilobyte")(size / 1e3) : inUnit("megabyte")(size / 1e6);
export const signed = (points) => (points > 0 ? "+" : points < 0 ? "−" : "") + count(Math.abs(points));
export const counted = (number, one, many = `${one}s`) => `${count(number)} ${number === 1 ? one : many}`;
export const daysBetween = (first, last) => Math.round((new Date(last) - new Date(first)) / 86_400_000);

export function words(name) {
  const text = name.replaceAll("_", " ");
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export const caseKind = (kind) =>
  ({ notice_293: "Section 293 notice", winding_up_petition: "Winding-up petition" })[kind] ?? words(kind);

const regions = new Intl.DisplayNames(["en"], { type: "region", style: "short" });
export const country = (code) => (code ? regions.of(code) : "");

export function sum(amounts) {
  const total = amounts.reduce((soFar, amount) => {
    const [whole, fraction = ""] = amount.split(".");
    return soFar + BigInt(whole + fraction.padEnd(4, "0"));
  }, 0n);
  return `${total}e-4`;
}

export const SEGMENTS = { VH: "Very high", H: "High", M: "Medium", L: "Low", VL: "Very low" };
export const PRIORITIES = ["1", "2A", "3A", "3B", "4", "5"];
export const AGINGS = {
  current: "Current",
  "1-30": "1–30 days",
  "31-60": "31–60 days",
  "61-90": "61–90 days",
  "91+": "91+ days",
};
