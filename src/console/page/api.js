// Calls to the daemon's JSON API.

/** A daemon that takes longer than this to answer a GET counts as lost. */
const READ_TIMEOUT_MS = 3000;
const WRITE_TIMEOUT_MS = 120000;

/** The daemon answered with an error. */
export class Refusal extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/**
 * @param {string} method
 * @param {string} route below /api/
 * @param {object | File} [body]
 * @returns {Promise<Response>}
 */
export async function request(method, route, body) {
  const isJson = body !== undefined && !(body instanceof File);
  const response = await fetch(`/api/${route}`, {
    method,
    headers: isJson ? { "Content-Type": "application/json" } : {},
    body: isJson ? JSON.stringify(body) : body,
    signal: AbortSignal.timeout(method === "GET" ? READ_TIMEOUT_MS : WRITE_TIMEOUT_MS),
  });
  if (!response.ok) {
    // The body is not JSON if something other than the daemon answered.
    const answer = await response.json().catch(() => ({}));
    throw new Refusal(response.status, answer.error ?? response.statusText);
  }
  return response;
}

/** @param {string} route @returns {Promise<any>} */
export async function getJson(route) {
  const response = await request("GET", route);
  return response.json();
}

/** A cookie, so that download links carry it too. @param {string} token */
export function storeToken(token) {
  // biome-ignore lint/suspicious/noDocumentCookie: the Cookie Store API needs HTTPS, which a van lacks.
  document.cookie = `swathe_token=${token.trim()}; Path=/api; Max-Age=31536000; SameSite=Strict`;
}
