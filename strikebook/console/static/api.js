// The admin API, and the token that opens it.

const KEY = "strikebook-token";
const PATIENCE_MS = 30_000;

/** The status is 0 if the exchange did not answer. */
export class ApiError extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export const token = {
  get: () => sessionStorage.getItem(KEY),
  set: (text) => sessionStorage.setItem(KEY, text),
  forget: () => sessionStorage.removeItem(KEY),
};

/** A template tag that escapes each name put into a path. */
export function path(parts, ...names) {
  return String.raw(parts, ...names.map(encodeURIComponent));
}

export const get = (route, patienceMs) => request("GET", route, null, patienceMs);
export const post = (route, body = {}) => request("POST", route, JSON.stringify(body));

async function request(method, route, body, patienceMs = PATIENCE_MS) {
  // A header carries bytes, and the exchange reads them as UTF-8.
  const bytes = String.fromCharCode(...new TextEncoder().encode(token.get()));
  const headers = { Authorization: `Bearer ${bytes}`, "Content-Type": "application/json" };
  const signal = AbortSignal.timeout(patienceMs);
  let response, answer;
  try {
    response = await fetch(`../v1/${route}`, { method, headers, body, signal, cache: "no-store" });
    answer = await response.json();
  } catch {
    const doubt = method === "POST" ? ", so the request may or may not have been carried out" : "";
    throw new ApiError(0, `the exchange does not answer${doubt}`);
  }
  if (!response.ok) throw new ApiError(response.status, answer.error);
  return answer;
}
