// The HTTP API. A token, where one is needed, is kept for this tab only and sent as a header, never as a cookie.

const TOKEN = "creditstream.token";
const RETRY_MILLISECONDS = 1500;

export class Refusal extends Error {
  constructor(status, detail, field = null) {
    super(detail);
    this.status = status;
    this.field = field;
  }
}

export const token = {
  get: () => sessionStorage.getItem(TOKEN),
  set: (value) => sessionStorage.setItem(TOKEN, value),
  forget: () => sessionStorage.removeItem(TOKEN),
};

/** path`portfolios/${name}/worklist` escapes each name. */
export function path(strings, ...names) {
  return String.raw(strings, ...names.map(encodeURIComponent));
}

export function queryString(query = {}) {
  const pairs = Object.entries(query).flatMap(([name, value]) => [value].flat().map((each) => [name, each]));
  const text = new URLSearchParams(pairs.filter(([, value]) => (value ?? "") !== "")).toString();
  return text && `?${text}`;
}

export async function request(route, query, { headers, ...options } = {}) {
  const authorization = token.get() && { Authorization: `Bearer ${token.get()}` };
  let response;
  try {
    response = await fetch(`v1/${route}${queryString(query)}`, {
      ...options,
      headers: { ...headers, ...authorization },
    });
  } catch {
    throw new Refusal(0, "The service is not answering.");
  }
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw new Refusal(response.status, problem.detail ?? `The service answered ${response.status}.`, problem.field);
}

export async function get(route, query) {
  return (await request(route, query)).json();
}

export async function everything(route) {
  const items = [];
  for (let cursor = ""; cursor !== null;) {
    const page = await get(route, { limit: 1000, cursor });
    items.push(...page.items);
    cursor = page.next_cursor;
  }
  return items;
}

export async function download(route, query, name) {
  const href = URL.createObjectURL(await (await request(route, query)).blob());
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Follows the stream for good. It is read with fetch, since EventSource cannot send a token. */
export async function follow(types, { onEvent, onConnection }) {
  let lastId = "";
  let reading = new AbortController();
  // A browser allows a site six connections, so a tab that is out of sight gives its own up.
  document.addEventListener("visibilitychange", () => document.hidden && reading.abort());
  for (;;) {
    if (!document.hidden) {
      reading = new AbortController();
      try {
        const options = { headers: { "Last-Event-ID": lastId }, signal: reading.signal };
        const response = await request("stream", { type: types }, options);
        onConnection(true);
        for await (const { id, event, data } of messages(response)) {
          // After a rebuild all of history would follow. The pages fetch what they need instead.
          lastId = event === "reset" ? "" : (id ?? lastId);
          if (event === "reset") reading.abort();
          if (event && !reading.signal.aborted) onEvent(event, JSON.parse(data));
          if (reading.signal.aborted) break;
        }
      } catch {
        // However it ended, the remedy is the same.
      }
      if (!reading.signal.aborted) onConnection(false);
    }
    await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
  }
}

async function* messages(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk; !(chunk = await reader.read()).done;) {
    const blocks = (rest + chunk.value).split("\n\n");
    rest = blocks.pop();
    for (const block of blocks) {
      yield Object.fromEntries(block.split("\n").map((line) => line.match(/^(\w+): (.*)$/s).slice(1)));
    }
  }
}
