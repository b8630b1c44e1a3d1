// Requests to the server, and the notice that it cannot be reached.

import { byId } from "./dom.js";
import { projectAddress, projectId } from "./route.js";

const RETRY_MILLISECONDS = 1000;
const PROGRESS_MILLISECONDS = 1000;
const PROGRESS = "/reading";
/** Storage belongs to this port alone, and is shared by its tabs. */
const KEY = "locprice-key";

/** The server's refusal, in its words. `field` names the option at fault, if there is one. */
export class Refusal extends Error {
  constructor({ message, field }) {
    super(message);
    this.field = field;
  }
}

/** Show how far the server has got with a long read, until the function that this gives is called. */
function watchReading() {
  let isOver = false;
  const timer = setInterval(async () => {
    const { content } = await request("GET", PROGRESS).catch(() => ({}));
    if (!isOver) byId("reading-progress").textContent = content ?? "";
  }, PROGRESS_MILLISECONDS);
  return () => {
    isOver = true;
    clearInterval(timer);
    byId("reading-progress").textContent = "";
  };
}

/** A path is within the tab's project, unless it starts with a slash. */
async function request(method, path, body, secret = localStorage.getItem(KEY)) {
  const isJson = body !== undefined && !(body instanceof FormData);
  const headers = { Authorization: `Bearer ${secret}`, ...(isJson && { "Content-Type": "application/json" }) };
  const address = path.startsWith("/") ? path : `/projects/${encodeURIComponent(projectId)}${path && "/"}${path}`;
  let response, reply;
  const stopWatching = path === PROGRESS ? null : watchReading();
  try {
    response = await fetch(`/api${address}`, { method, headers, body: isJson ? JSON.stringify(body) : body });
    reply = response.headers.has("X-File-Name") ? { value: await response.blob() } : await response.json();
  } catch {
    throw new Error("The server did not answer. Check that locprice serve is still running, and try again.");
  } finally {
    stopWatching?.();
  }
  if (reply.error) throw new Refusal(reply.error);
  return { content: reply.value, headers: response.headers };
}

/** Trade a link's token for the key, and leave for the project that it names. Says whether this page is to stay. */
export async function enter() {
  const token = new URLSearchParams(location.search).get("token");
  if (!token) return true;
  // A link that was used before still works in the browser that holds the key.
  const { content } = await request("POST", "/session", undefined, token).catch(() => ({}));
  if (content) localStorage.setItem(KEY, content.key);
  if (content?.project) location.replace(projectAddress(content.project));
  else history.replaceState(null, "", "/");
  return !content?.project;
}

/** A change is sent once, since the server may have made it even if its answer was lost. */
export const send = async (method, path, body) => (await request(method, path, body)).content;

/** A question is asked again until the server answers. */
export async function get(path) {
  for (;;) {
    let isLost = false;
    try {
      return await send("GET", path);
    } catch (error) {
      isLost = !(error instanceof Refusal);
      if (!isLost) throw error;
    } finally {
      const notice = isLost ? "The connection is lost. Trying again; your work is saved." : "";
      if (byId("connection").textContent !== notice) byId("connection").textContent = notice;
    }
    await new Promise((resolve) => setTimeout(resolve, RETRY_MILLISECONDS));
  }
}

export async function download(path) {
  const { content, headers } = await request("GET", path);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(content);
  link.download = decodeURIComponent(headers.get("X-File-Name"));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** Gives a function that runs tasks one after another, so that each builds on the answer to the one before. */
export function createQueue() {
  let last = Promise.resolve();
  return (task) => {
    const outcome = last.then(task);
    last = outcome.catch(() => {});
    return outcome;
  };
}
