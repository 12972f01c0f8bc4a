// Calls to the JSON API, and the prompt for its token.
import { $, fill, sentence, tabStorage } from "./dom.js";

let token = tabStorage.get("token");
let prompt = null;

// ApiError has the status 0 if the gateway did not answer.
export class ApiError extends Error {
  constructor(status, message) {
    super(sentence(message));
    this.status = status;
  }
}

export const get = (path, query = {}) => call(`api/${path}?${new URLSearchParams(query)}`, { method: "GET" });

export const post = (path, body = {}) =>
  call(`api/${path}`, { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) });

async function call(url, request) {
  for (;;) {
    await prompt;
    const sent = token;
    const headers = { ...request.headers, ...(sent && { Authorization: `Bearer ${sent}` }) };
    let response, body;
    try {
      response = await fetch(url, { ...request, headers, signal: AbortSignal.timeout(request.method === "GET" ? 15e3 : 120e3) });
      body = await response.json().catch(() => null);
    } catch {
      throw new ApiError(0, "The gateway does not answer");
    }
    if (response.ok && body) return body;
    if (response.status !== 401) throw new ApiError(response.status, body?.detail ?? `The answer was ${response.status}, and not from the API`);
    if (sent === token) prompt ??= askForToken(Boolean(sent));
  }
}

// askForToken holds up every call until a token is given. Nothing works without one, so it cannot be dismissed.
function askForToken(wasWrong) {
  const dialog = $("token-dialog");
  fill($("token-error"), wasWrong && "That token was not accepted.");
  $("token").ariaInvalid = String(wasWrong);
  dialog.onclose = () => prompt && !dialog.open && dialog.showModal();
  dialog.showModal();
  $("token").select();
  return new Promise((resolve) => {
    $("token-form").onsubmit = (event) => {
      event.preventDefault();
      token = $("token").value.trim();
      tabStorage.set("token", token);
      prompt = null;
      dialog.close();
      resolve();
    };
  });
}

// latest returns a function that loads and shows something. Of loads that overlap, only the last is shown.
export function latest(load, show, fail) {
  let newest = 0;
  return async (...args) => {
    const mine = ++newest;
    let result;
    try {
      result = await load(...args);
    } catch (error) {
      if (mine === newest) fail(error);
      return;
    }
    if (mine === newest) show(result);
  };
}

// poll repeats work, with a pause after each run, so that a slow gateway is never asked twice at once.
export async function poll(ms, work) {
  for (;;) {
    const started = performance.now();
    await work();
    await new Promise((resolve) => setTimeout(resolve, Math.max(ms / 2, ms - (performance.now() - started))));
  }
}
