// Calls to the router, with the token that it may ask for.
import { find, say } from "./dom.js";
import { capitalized } from "./format.js";

const dialog = find("access", HTMLDialogElement);
const field = find("token", HTMLInputElement);
const storageKey = "tideway-token";

/** A call that failed. Its code is the router's, or "unreachable". */
export class Refusal extends Error {
  /**
   * @param {string} code
   * @param {string} message
   */
  constructor(code, message) {
    super(capitalized(message) + (message.endsWith(".") ? "" : "."));
    this.code = code;
    /** The message as the router wrote it. */
    this.original = message;
  }

  /** Whether the same call may work later. */
  get passing() {
    return ["unreachable", "not_ready", "overloaded", "deadline"].includes(this.code);
  }
}

/**
 * Stands for the browser's own errors, which say nothing to a user.
 * @returns {never}
 */
export function lost() {
  throw new Refusal("unreachable", "the router does not answer");
}

/**
 * @param {string} path
 * @param {Record<string, unknown>} parameters
 */
export const withQuery = (path, parameters) =>
  `${path}?${new URLSearchParams(Object.entries(parameters).map(([name, value]) => [name, String(value)]))}`;

/** The last token that worked. It lasts as long as the tab, unless the browser forbids storage. */
let token = "";
try {
  token = sessionStorage.getItem(storageKey) ?? "";
} catch {}

/**
 * @typedef {object} Call
 * @property {object} [body] makes it a POST, of JSON unless it is a file
 * @property {AbortSignal} [signal]
 * @property {string} [token] in place of the last that worked
 */

/**
 * Paths are relative, so that the page also works behind a proxy that adds a prefix.
 * @param {string} path
 * @param {Call} [options]
 */
export async function call(path, { body, signal, token: offered = token } = {}) {
  // A header's value is bytes, written as characters.
  const bearer = String.fromCharCode(...new TextEncoder().encode(offered));
  const response = await fetch(path, {
    method: body ? "POST" : "GET",
    body: body instanceof Blob ? body : body && JSON.stringify(body),
    headers: offered ? { Authorization: `Bearer ${bearer}` } : {},
    signal,
  }).catch(lost);
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw new Refusal(error?.code ?? "unreachable", error?.message ?? `the server answered ${response.status}`);
}

/**
 * @param {string} path
 * @param {Call} [options]
 * @returns {Promise<any>}
 */
export const ask = async (path, options) => (await call(path, options)).json().catch(lost);

/**
 * Is `ask`, but asks the user for tokens until one is enough or they give up.
 * @param {string} path
 * @param {string} why the token is needed
 * @param {object} [body]
 * @returns {Promise<any>}
 */
export async function insist(path, why, body) {
  for (let offered = token, first = true; ; first = false) {
    try {
      const reply = await ask(path, { body, token: offered });
      token = offered;
      try {
        sessionStorage.setItem(storageKey, token);
      } catch {}
      return reply;
    } catch (error) {
      // A refusal of the page's own address names no token, and none would help.
      if (!(error instanceof Refusal && error.code === "unauthorized" && error.message.includes("token"))) throw error;
      offered = await prompt(first ? why : error);
      if (!offered) throw new Refusal("unauthorized", why);
    }
  }
}

/**
 * @param {string | Error} message
 * @returns {Promise<string>} empty if the user gives up
 */
function prompt(message) {
  say(find("access-message", HTMLElement), message);
  field.value = dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue && field.value.trim()), { once: true });
  });
}
