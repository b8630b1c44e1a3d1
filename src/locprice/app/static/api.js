// Requests to the server, and the notice that it cannot be reached.

import { byId } from "./dom.js";

const RETRY_MILLISECONDS = 1000;
const token = new URLSearchParams(location.search).get("token");

/** The server's refusal, in its words. `field` names the option at fault, if there is one. */
export class Refusal extends Error {
  constructor({ message, field }) {
    super(message);
    this.field = field;
  }
}

async function request(method, path, body) {
  const isJson = body !== undefined && !(body instanceof FormData);
  const headers = { Authorization: `Bearer ${token}`, ...(isJson && { "Content-Type": "application/json" }) };
  let response, content;
  try {
    response = await fetch(`/api/${path}`, { method, headers, body: isJson ? JSON.stringify(body) : body });
    const isFile = response.headers.has("X-File-Name");
    content = await (isFile ? response.blob() : response.json());
  } catch {
    throw new Error("The server did not answer. Check that locprice serve is still running, and try again.");
  }
  // Data and scenarios have an `id`, and may hold an error of their own.
  if (content.error && !content.id) throw new Refusal(content.error);
  return { content, headers: response.headers };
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
      const notice = isLost
        ? "The connection is lost. Trying again; the server keeps your scenarios while it runs."
        : "";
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
